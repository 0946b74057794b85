// The controls. All work on pixels is the worker's, so the page never freezes.

const element = (id) => document.getElementById(id);
const worker = new Worker("worker.js", { type: "module" });
const sheet = element("sheet");
const state = { name: "", width: 0, height: 0, busy: false, strokes: 0, unsaved: false, painting: false };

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

function countStrokes(count) {
  state.strokes = count;
  state.unsaved = count > 0;
  element("undo").disabled = count === 0;
}

function open(file) {
  if (!file || state.busy) return;
  if (state.unsaved && !confirm("Your corrections are not saved. Open another scan?")) return;
  setBusy(true);
  say(`Opening ${file.name}`);
  worker.postMessage({ kind: "open", file });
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
    Object.assign(state, { name, width, height });
    countStrokes(0);
    sheet.hidden = false;
    lay();
  },
  progress({ done, total }) {
    element("progress").value = done / total;
    say(done < total ? `Tile ${done + 1} of ${total}` : `Done: ${state.name}, ${state.width} x ${state.height}`);
    setBusy(done < total);
  },
  encoded({ blob, ending }) {
    const link = document.createElement("a");
    link.href = URL.createObjectURL(blob);
    link.download = state.name.replace(/\.[^.]*$/, "") + ending;
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
    state.unsaved = false;
  },
  failed({ message, pageIsLost }) {
    if (pageIsLost) [state.name, sheet.hidden] = ["", true]; // half a result must not be saved
    say(message, true);
    setBusy(false);
  },
};
worker.onmessage = ({ data }) => replies[data.kind](data);
worker.onerror = () => say("The network's files could not be loaded. Open this page through serve.py.", true);

element("file").onchange = ({ target }) => {
  open(target.files[0]);
  target.value = "";
};
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => {
  event.preventDefault();
  open(event.dataTransfer.files[0]);
});
addEventListener("resize", lay);
addEventListener("beforeunload", (event) => state.unsaved && event.preventDefault());
for (const id of ["split", "zoom", "width", "overlay"]) element(id).oninput = lay;
element("brush").oninput = ({ target }) => {
  if (target.value) element("split").value = 0; // a stroke over the scan's half would not show
  lay();
};
element("threshold").oninput = ({ target }) => {
  element("threshold-shown").value = target.valueAsNumber.toFixed(2);
  worker.postMessage({ kind: "threshold", value: target.valueAsNumber });
};
element("undo").onclick = () => {
  countStrokes(state.strokes - 1);
  worker.postMessage({ kind: "undo" });
};
element("download").onclick = () => worker.postMessage({ kind: "encode", ending: "-clean.png" });
element("truth").onclick = () => worker.postMessage({ kind: "encode", ending: "_gt.png" });

function pointOf(event) {
  const box = sheet.getBoundingClientRect();
  const scale = state.width / box.width;
  return [(event.clientX - box.left) * scale, (event.clientY - box.top) * scale];
}
sheet.onpointerdown = (event) => {
  if (event.button || state.busy || !element("brush").value) return;
  state.painting = true;
  sheet.setPointerCapture(event.pointerId);
  countStrokes(state.strokes + 1);
  const [isInk, radius] = [element("brush").value === "ink", element("width").valueAsNumber / 2];
  worker.postMessage({ kind: "press", isInk, radius, point: pointOf(event) });
};
sheet.onpointermove = (event) => state.painting && worker.postMessage({ kind: "drag", point: pointOf(event) });
sheet.onlostpointercapture = () => (state.painting = false);
element("threshold").dispatchEvent(new Event("input")); // browsers restore a slider on reload
