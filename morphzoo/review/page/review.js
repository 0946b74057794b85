const $ = (selector, within = document) => within.querySelector(selector);
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const { parts, files } = document.documentElement.dataset;
const main = $("main");
const firstPart = main.innerHTML;
const ticked = new Set();
let part = 1;
let startAtEnd = false;
let current = null;
let unsaved = false;

function button(label, action) {
  const element = Object.assign(document.createElement("button"), { textContent: label, onclick: action });
  element.setAttribute("aria-pressed", "false");
  return element;
}

// With a scan and one result, one picture shows at a time. With more, they also show side by side.
function prepare(article) {
  const figures = all("figure", article);
  const controls = Object.assign(document.createElement("div"), { className: "controls" });
  const choices = figures.map((figure) => [$("figcaption", figure).textContent, [figure]]);
  if (figures.length > 2) choices.push(["side by side", figures]);
  const buttons = choices.map(([label], index) => button(label, () => choose(index)));
  const zoomButton = button("zoom", () => article.zoom());
  const frames = all(".frame", article);
  let chosen = 0;
  let place = article.dataset.place.split(" ").map(Number);

  function centre() {
    for (const frame of frames) {
      const [across, down] = [place[0] * frame.scrollWidth, place[1] * frame.scrollHeight];
      frame.scrollTo(across - frame.clientWidth / 2, down - frame.clientHeight / 2);
      frame.expected = `${frame.scrollLeft} ${frame.scrollTop}`;
    }
  }
  function choose(index) {
    chosen = index;
    figures.forEach((figure) => (figure.hidden = !choices[index][1].includes(figure)));
    buttons.forEach((each, number) => each.setAttribute("aria-pressed", number === index));
    if (article.classList.contains("zoomed")) centre();
  }
  article.flip = () => figures.length && choose((chosen + 1) % choices.length);
  article.zoom = () => {
    zoomButton.setAttribute("aria-pressed", article.classList.toggle("zoomed"));
    place = article.dataset.place.split(" ").map(Number);
    centre();
  };
  for (const frame of frames) {
    frame.onclick = article.zoom;
    frame.onscroll = () => {
      if (!frame.clientWidth || frame.expected === `${frame.scrollLeft} ${frame.scrollTop}`) return;
      place = [
        (frame.scrollLeft + frame.clientWidth / 2) / frame.scrollWidth,
        (frame.scrollTop + frame.clientHeight / 2) / frame.scrollHeight,
      ];
      centre();
    };
  }
  article.addEventListener("focusin", () => (current = article));
  if (!figures.length) return;
  controls.append(...buttons, zoomButton);
  $(".views", article).before(controls);
  choose(choices.length - 1);
}

function goTo(article) {
  current = article;
  article.focus({ preventScroll: true });
  article.scrollIntoView();
}

function prepareAll() {
  const articles = all("article");
  articles.forEach(prepare);
  $("#overview ol").replaceChildren(
    ...articles.map((article) => {
      const item = document.createElement("li");
      const link = Object.assign(document.createElement("a"), { href: "#", textContent: $("h2", article).textContent });
      link.onclick = () => (goTo(article), false);
      item.append(link, " ", $(".verdict", article).cloneNode(true));
      return item;
    }),
  );
  $("#part").value = part;
  $("#earlier").disabled = part === 1;
  $("#later").disabled = part === Number(parts);
  showTicks();
}

// The files of the later parts call this.
function showPart(number, entries) {
  part = number;
  main.innerHTML = entries;
  $("#message").textContent = "";
  prepareAll();
  goTo(all("article").at(startAtEnd ? -1 : 0));
}

function loadPart(number, atEnd = false) {
  if (!Number.isInteger(number) || number < 1 || number > parts) return;
  startAtEnd = atEnd;
  const entries = number === 1 ? firstPart : $(`#part-${number}`)?.innerHTML;
  if (entries) return showPart(number, entries);
  const script = Object.assign(document.createElement("script"), { src: `${files}-${number}.js` });
  script.onload = () => script.remove();
  script.onerror = () => {
    $("#message").textContent = `Part ${number} is missing. Keep the folder that ends in "-pages" beside this file.`;
    $("#message").scrollIntoView({ block: "center" });
  };
  document.body.append(script);
}

function showTicks() {
  if (!$("#ticked")) return;
  all("article input").forEach((box) => (box.checked = ticked.has(box.value)));
  const list = [...ticked].map((line) => `${line}\n`).join("");
  $("#ticked output").value = ticked.size;
  $("#ticked textarea").value = list;
  $("#ticked a").href = `data:text/plain;charset=utf-8,${encodeURIComponent(list)}`;
}

function step(by) {
  const articles = all("article");
  const next = articles[current ? articles.indexOf(current) + by : 0];
  next ? goTo(next) : loadPart(part + by, by < 0);
}

const MOVES = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const KEYS = {
  j: () => step(1),
  k: () => step(-1),
  arrowdown: () => step(1),
  arrowup: () => step(-1),
  f: (article) => article.flip(),
  z: (article) => article.zoom(),
  m: () => main.classList.toggle("unmarked"),
  x: (article) => $("input", article)?.click(),
};

document.onkeydown = (event) => {
  const article = current ?? $("article");
  if (!article || event.ctrlKey || event.metaKey || event.altKey || event.target.matches("#part, textarea")) return;
  if (MOVES[event.key] && article.classList.contains("zoomed")) {
    $("figure:not([hidden]) .frame", article)?.scrollBy(...MOVES[event.key].map((each) => 120 * each));
  } else if (KEYS[event.key.toLowerCase()]) {
    KEYS[event.key.toLowerCase()](article);
  } else return;
  event.preventDefault();
};
main.onchange = ({ target }) => {
  target.checked ? ticked.add(target.value) : ticked.delete(target.value);
  unsaved = ticked.size > 0;
  showTicks();
};
$("#ticked a")?.addEventListener("click", () => (unsaved = false));
window.onbeforeunload = (event) => (unsaved ? event.preventDefault() : undefined);
$("#earlier").onclick = () => loadPart(part - 1);
$("#later").onclick = () => loadPart(part + 1);
$("#part").onchange = ({ target }) => loadPart(Number(target.value));
$("nav").hidden = parts === "1";
prepareAll();
