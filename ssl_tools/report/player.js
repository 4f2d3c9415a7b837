// Plays the run that replay.py has packed. While there is sound, it is the clock.
const run = JSON.parse(document.getElementById("run").textContent);
const [button, slider, clock, canvas] = ["play", "time", "clock", "above"].map((id) => document.getElementById(id));
const pen = canvas.getContext("2d");
const sound = document.querySelector("audio");
const TRAIL = 30; // views
const INK = "#1d2430", TRUTH = "#d5dae2", SOUND = "#4a5563";
let startedAt = null; // on the page's clock, less the time played; null while paused

const images = Object.entries(run.pictures).map(([name, frames]) => {
  const image = Object.assign(new Image(), { alt: name, title: name });
  document.getElementById("cameras").append(image);
  return [image, frames];
});

const [left, bottom, right, top_] = bounds();
const scale = Math.min(canvas.width / (right - left), canvas.height / (top_ - bottom));
const toCanvas = (x, y) => [
  canvas.width / 2 + scale * (x - (left + right) / 2),
  canvas.height / 2 - scale * (y - (bottom + top_) / 2),
];

function bounds() {
  const points = [...Object.values(run.paths).flat(), ...run.views.flatMap((view) => view.slice(1).flat())];
  const box = run.room ? [...run.room] : points.length ? [Infinity, Infinity, -Infinity, -Infinity] : [0, 0, 0, 0];
  for (const [, x, y] of points) {
    box.splice(0, 4, Math.min(box[0], x), Math.min(box[1], y), Math.max(box[2], x), Math.max(box[3], y));
  }
  return box.map((edge, index) => edge + (index < 2 ? -0.7 : 0.7));
}

// The index of the last entry that is not after t, or else 0.
const indexAt = (entries, t) => Math.max(entries.findLastIndex((entry) => entry[0] <= t + 0.001), 0);

function line(points, colour, width) {
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(...toCanvas(x, y));
  Object.assign(pen, { strokeStyle: colour, lineWidth: width }).stroke();
}

function disc(x, y, radius, colour, filled) {
  pen.beginPath();
  pen.arc(...toCanvas(x, y), radius, 0, 2 * Math.PI);
  Object.assign(pen, { fillStyle: filled ? colour : "#fff", strokeStyle: colour, lineWidth: 4 }).fill();
  pen.stroke();
}

function label(text, x, y, colour) {
  const [u, v] = toCanvas(x, y);
  Object.assign(pen, { fillStyle: colour, font: "24px system-ui", textAlign: "center" }).fillText(text, u, v - 34);
}

function drawFromAbove(t) {
  pen.clearRect(0, 0, canvas.width, canvas.height);
  const reach = (canvas.width + canvas.height) / scale, metres = 10 ** Math.max(Math.ceil(Math.log10(reach / 100)), 0);
  for (let step = -Math.ceil(reach / metres) * metres; step < reach; step += metres) {
    const [x, y] = [left, bottom].map((edge) => Math.floor(edge / metres) * metres + step);
    line([[x, bottom - reach], [x, top_ + reach]], "#e9edf2", 2);
    line([[left - reach, y], [right + reach, y]], "#e9edf2", 2);
  }
  const index = indexAt(run.views, t), [, people, sounds, truth] = run.views[index];
  for (const [, x, y] of truth) disc(x, y, 26, TRUTH, true);
  const ears = [];
  for (const [name, path] of Object.entries(run.paths).filter(([, path]) => path.length)) {
    const [, x, y, yaw] = path[indexAt(path, t)];
    const edge = (turn) => [x + (90 / scale) * Math.cos(yaw + turn), y + (90 / scale) * Math.sin(yaw + turn)];
    if (name in run.pictures) line([edge(-0.5), [x, y], edge(0.5)], INK, 2);
    else ears.push([x, y]);
  }
  for (const [id, x, y, speaking] of sounds) {
    for (const ear of speaking ? ears : []) line([ear, [x, y]], SOUND, 1.5);
    disc(x, y, 8, SOUND, speaking);
    label(`sound ${id}`, x, y, SOUND);
  }
  for (const [id, x, y, speaking, seen] of people) {
    const colour = run.colours[id], past = run.views.slice(Math.max(index - TRAIL, 0), index + 1);
    line(past.flatMap((view) => view[1].filter((one) => one[0] === id).map((one) => one.slice(1))), colour, 2);
    for (const ear of speaking ? ears : []) line([ear, [x, y]], colour, 4);
    disc(x, y, 15, colour, seen);
    label(`${id} ${speaking ? "speaks" : seen ? "seen" : "remembered"}`, x, y, colour);
  }
  for (const ear of ears) disc(...ear, 7, INK, true);
}

function show(t) {
  slider.value = t;
  clock.textContent = `${t.toFixed(1)} s`;
  for (const [image, frames] of images.filter(([, frames]) => frames.length)) {
    const source = frames[indexAt(frames, t)][1];
    if (image.src !== source) image.src = source;
  }
  drawFromAbove(t);
}

function seek(t) {
  if (run.sound) sound.currentTime = t;
  if (startedAt !== null) startedAt = performance.now() / 1000 - t;
  show(t);
}

function setPlaying(playing) {
  button.textContent = playing ? "Pause" : "Play";
  startedAt = playing ? 0 : null;
  if (!playing) return sound.pause();
  seek(slider.valueAsNumber > run.duration - 0.1 ? 0 : slider.valueAsNumber);
  if (run.sound) sound.play().catch(() => {}); // a browser without Vorbis plays on in silence
}

setInterval(() => {
  if (startedAt === null) return;
  if (!sound.paused && !sound.error) startedAt = performance.now() / 1000 - sound.currentTime;
  const t = performance.now() / 1000 - startedAt;
  show(Math.min(t, run.duration));
  if (t >= run.duration) setPlaying(false);
}, 40);

if (run.sound) sound.src = run.sound;
slider.max = run.duration;
slider.oninput = () => seek(slider.valueAsNumber);
button.onclick = () => setPlaying(startedAt === null);
show(0);
