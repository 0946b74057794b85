// The controls. All work on pixels is the worker's, so the page never freezes.

import { RESULT, SAVED_NAME, TRUTH, stemOf } from "./names.js";

const element = (id) => document.getElementById(id);
const worker = new Worker("worker.js", { type: "module" });
const sheet = element("sheet");
const state = { name: "", width: 0, height: 0, busy: false, strokes: [], saved: null, isResumed: false, pointer: null };

const canvases = ["before", "after"].map((id) => element(id).transferControlToOffscreen());
worker.postMessage({ kind: "start", canvases }, canvases);

function say(text, isError = false) {
  element("status").textContent = text;
  element("status").classList.toggle("error", isError);
}

function setBusy(busy) {
  state.busy = element("file").disabled = busy;
  element("controls").disabled = busy || !state.name;
}

/** The same text means the same pixels on the screen. */
function shown() {
  return JSON.stringify([state.strokes, state.isResumed || element("threshold").value]);
}

function isUnsaved() {
  return state.saved === null ? state.strokes.length > 0 : state.saved !== shown();
}

function setStrokes(strokes) {
  state.strokes = strokes;
  element("undo").disabled = strokes.length === 0;
}

function undo() {
  setStrokes(state.strokes.slice(0, -1));
  worker.postMessage({ kind: "undo" });
}

function open(files) {
  if (state.busy) return say("That file is ignored, as the page is still at work. Try again when it is done.", true);
  if (files.length < 1 || files.length > 2) return say("Give one scan, alone or with its saved truth or result.", true);
  const isSaved = files.length === 1 && SAVED_NAME.test(files[0].name);
  const resumes = isSaved && state.name && stemOf(files[0].name) === stemOf(state.name);
  if (isSaved && !resumes) return say(`To go on from ${files[0].name}, give its scan too.`, true);
  if (isUnsaved() && !confirm("Your corrections are not saved as a truth. Leave them?")) return;
  setBusy(true);
  say(`Opening ${files[0].name}`);
  worker.postMessage({ kind: resumes ? "resume" : "open", files });
}

function lay() {
  const main = sheet.parentElement;
  const fit = Math.min((main.clientWidth - 34) / state.width, (main.clientHeight - 34) / state.height);
  const zoom = Number(element("zoom").value) || fit;
  sheet.style.width = `${state.width * zoom}px`;
  sheet.style.setProperty("--split", `${element("split").value}%`);
  sheet.classList.toggle("enlarged", zoom > 1);
  sheet.classList.toggle("painting", element("brush").value !== "");
  sheet.classList.toggle("overlay", element("overlay").checked);
  element("width-shown").value = element("width").value;
}

const replies = {
  opened({ name, width, height }) {
    Object.assign(state, { name, width, height, saved: null, isResumed: false });
    element("threshold").disabled = false;
    setStrokes([]);
    sheet.hidden = false;
    lay();
  },
  resumed() {
    state.isResumed = element("threshold").disabled = true;
    setStrokes([]);
    state.saved = shown();
    say(`Done: ${state.name}, going on from the saved file`);
    setBusy(false);
  },
  progress({ done, total }) {
    element("progress").value = done / total;
    say(done < total ? `Tile ${done + 1} of ${total}` : `Done: ${state.name}, ${state.width} x ${state.height}`);
    setBusy(done < total);
  },
  encoded({ blob, ending, content }) {
    const link = document.createElement("a");
    link.href = URL.createObjectURL(blob);
    link.download = stemOf(state.name) + ending;
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
    if (ending === TRUTH) state.saved = content;
  },
  failed({ message, pageIsLost }) {
    if (pageIsLost) [state.name, sheet.hidden] = ["", true]; // half a result must not be saved
    say(message, true);
    setBusy(false);
  },
};
worker.onmessage = ({ data }) => replies[data.kind](data);
worker.onerror = () => say("The page's files could not be loaded. Open it through serve.py.", true);

element("file").onchange = ({ target }) => {
  open([...target.files]);
  target.value = "";
};
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => {
  event.preventDefault();
  open([...event.dataTransfer.files]);
});
addEventListener("resize", lay);
addEventListener("beforeunload", (event) => isUnsaved() && event.preventDefault());
for (const id of ["split", "zoom", "width", "overlay", "brush"]) element(id).oninput = lay;
element("threshold").oninput = ({ target }) => {
  element("threshold-shown").value = target.valueAsNumber.toFixed(2);
  worker.postMessage({ kind: "threshold", value: target.valueAsNumber });
};
element("undo").onclick = undo;
element("download").onclick = () => worker.postMessage({ kind: "encode", ending: RESULT });
element("truth").onclick = () => worker.postMessage({ kind: "encode", ending: TRUTH, content: shown() });

function pointOf(event) {
  const box = sheet.getBoundingClientRect();
  const scale = state.width / box.width;
  return [(event.clientX - box.left) * scale, (event.clientY - box.top) * scale];
}
function dropStroke() {
  if (state.pointer !== null) undo();
  state.pointer = null;
}
sheet.onpointerdown = (event) => {
  if (!event.isPrimary) return dropStroke(); // a second finger makes it a pinch
  if (event.button || state.busy || !element("brush").value) return;
  element("split").value = 0; // a stroke over the scan's part would not show
  lay();
  state.pointer = event.pointerId;
  sheet.setPointerCapture(event.pointerId);
  setStrokes([...state.strokes, event.timeStamp]);
  const [isInk, radius] = [element("brush").value === "ink", element("width").valueAsNumber / 2];
  worker.postMessage({ kind: "press", isInk, radius, point: pointOf(event) });
};
sheet.onpointermove = (event) => {
  if (event.pointerId === state.pointer) worker.postMessage({ kind: "drag", point: pointOf(event) });
};
sheet.onpointercancel = dropStroke;
sheet.onpointerup = () => (state.pointer = null);
element("threshold").dispatchEvent(new Event("input")); // browsers restore a slider on reload
