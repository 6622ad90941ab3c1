// Sends the form whenever it changes, and puts the server's answer in the page. It calculates nothing itself.

const PAUSE_IN_TYPING = 150; // milliseconds
const PATIENCE = 1500; // with an answer that is no longer wanted, before the next question goes out beside it

const byId = (id) => document.getElementById(id);
const form = byId("question"), answer = byId("answer"), status = byId("status"), picker = byId("file");
let file = null; // it stays in the browser, and goes with each question
let timer = null;
let underWay = null;

function query(isWanted = () => true) {
  const entries = [...new FormData(form)].filter(([name, value]) => value.trim() && isWanted(name));
  return new URLSearchParams(entries).toString();
}

// A choice of column or sheet is of one file, and means nothing in an address that is shared.
const isOfTheForm = (name) => form.contains(form.elements[name]);

function post(path, signal) {
  const headers = { "Picture-Width": pictureWidth() };
  if (file) headers["File-Name"] = encodeURIComponent(file.name);
  return fetch(`${path}/${form.dataset.page}?${query()}`, { method: "POST", headers, body: file, signal });
}

function pictureWidth() {
  return Math.round(answer.clientWidth - 2 * parseFloat(getComputedStyle(answer).paddingLeft));
}

function askSoon() {
  clearTimeout(timer);
  timer = setTimeout(ask, PAUSE_IN_TYPING);
  answer.ariaBusy = String(!picker || file !== null);
}

async function ask() {
  timer = null;
  if (underWay && performance.now() - underWay.since < PATIENCE) return askSoon();
  underWay?.controller.abort();
  if (picker && !file) return;
  const mine = (underWay = { controller: new AbortController(), since: performance.now() });
  answer.ariaBusy = "true";
  try {
    const response = await post("/answer", mine.controller.signal);
    const html = await response.text();
    if (underWay === mine && timer === null) response.ok ? show(html) : complain(html);
  } catch (error) {
    if (error.name !== "AbortError") complainOfSilence();
  } finally {
    if (underWay === mine) underWay = null;
  }
}

function show(html) {
  const opened = [...answer.querySelectorAll("details[open]")].map((details) => details.id);
  const focused = answer.contains(document.activeElement) ? document.activeElement.id : null;
  answer.innerHTML = html; // the server's templates have escaped every text in it
  for (const id of opened) byId(id)?.setAttribute("open", "");
  if (focused && byId(focused)) {
    byId(focused).closest("details")?.setAttribute("open", "");
    byId(focused).focus({ preventScroll: true });
  }
  announce();
}

function complain(text) {
  const headline = Object.assign(document.createElement("h2"), { id: "headline", className: "problem" });
  headline.textContent = text;
  answer.replaceChildren(headline);
  announce();
}

function complainOfSilence() {
  complain(`No answer came. Is “queuecalc serve” still running?${file ? " If the file has changed, choose it again." : ""}`);
}

function announce() {
  const headline = byId("headline"), solved = JSON.parse(headline.dataset.solved ?? "{}");
  for (const input of form.querySelectorAll("#groups input")) {
    input.placeholder = solved[input.name] ?? "";
    input.ariaInvalid = String(input.name === headline.dataset.faulty);
  }
  status.textContent = headline.textContent;
  status.className = headline.className;
  answer.ariaBusy = "false";
}

function take(chosen) {
  if (!chosen) return;
  const fits = chosen.size <= Number(picker.dataset.mostBytes);
  file = fits ? chosen : null;
  byId("file-name").textContent = chosen.name;
  picker.value = ""; // so that the same file can be chosen again once it has been mended
  underWay?.controller.abort();
  underWay = null;
  if (!fits) return complain(picker.dataset.tooLarge);
  answer.replaceChildren(Object.assign(document.createElement("p"), { className: "waiting", textContent: "Reading…" }));
  askSoon();
}

// Another model has other fields. Those that the two share keep their values.
async function reshape(select) {
  const html = await (await fetch(`/${form.dataset.page}?${query(isOfTheForm)}`)).text();
  if (!select.isConnected) return;
  const groups = new DOMParser().parseFromString(html, "text/html").getElementById("groups");
  const focused = document.activeElement.id;
  for (const control of groups.querySelectorAll("input:not([type=checkbox]), select")) {
    control.value = form.elements[control.name]?.value ?? control.value;
  }
  byId("groups").replaceWith(groups);
  byId(focused)?.focus();
}

async function download(format) {
  const response = await post(`/download/${format}`);
  if (!response.ok) return show(await response.text());
  const link = document.createElement("a");
  link.href = URL.createObjectURL(await response.blob());
  link.download = `${decodeURIComponent(form.dataset.page).replace(/[^\w-]/g, "")}.${format}`;
  link.click();
  URL.revokeObjectURL(link.href);
}

async function copy(button) {
  const snippet = byId(button.dataset.copies);
  try {
    await navigator.clipboard.writeText(snippet.textContent);
    button.textContent = "Copied";
  } catch {
    getSelection().selectAllChildren(snippet); // a browser offers its clipboard only to a page on this machine
  }
}

document.addEventListener("input", async ({ target }) => {
  if (target === picker) return take(picker.files[0]);
  if ("reshapes" in target.dataset) await reshape(target).catch(complainOfSilence);
  const asked = query(isOfTheForm);
  history.replaceState(null, "", location.pathname + (asked && `?${asked}`));
  askSoon();
});

// On a phone the status bar gives the answer while the answer itself is out of sight.
const watch = ([entry]) => status.toggleAttribute("data-needless", entry.isIntersecting);
new IntersectionObserver(watch, { rootMargin: "0px 0px -120px" }).observe(answer);

let drawnFor = pictureWidth();
addEventListener("resize", () => {
  if (pictureWidth() !== drawnFor && byId("picture")) askSoon();
  drawnFor = pictureWidth();
});

form.addEventListener("submit", (event) => event.preventDefault());

answer.addEventListener("click", ({ target }) => {
  if (target.dataset.downloads) download(target.dataset.downloads).catch(complainOfSilence);
  if (target.dataset.copies) copy(target);
});

if (picker) {
  const holdsFiles = (event) => event.dataTransfer.types.includes("Files");
  document.addEventListener("dragover", (event) => {
    if (!holdsFiles(event)) return;
    event.preventDefault();
    form.classList.add("dragging");
  });
  document.addEventListener("dragleave", () => form.classList.remove("dragging"));
  document.addEventListener("drop", (event) => {
    if (!holdsFiles(event)) return;
    event.preventDefault();
    form.classList.remove("dragging");
    take(event.dataTransfer.files[0]);
  });
}

ask();
