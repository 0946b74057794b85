// The names of the files that the page saves.

export const TRUTH = "_gt.png", RESULT = "-clean.png";
export const SAVED_NAME = /(_gt|-clean)( ?\(\d+\))?\.\w+$/i; // browsers number a repeated download

export const stemOf = (name) => name.replace(SAVED_NAME.test(name) ? SAVED_NAME : /\.[^.]*$/, "");
