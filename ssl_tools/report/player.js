// Plays the run that replay.py has packed. While there is sound, it is the clock.
const run = JSON.parse(document.getElementById("run").textContent);
const [button, slider, clock] = ["play", "time", "clock"].map((id) => document.getElementById(id));
const sound = document.querySelector("audio");
const voice = document.getElementById("voice"), utterances = document.querySelectorAll("#people button");
const TRAIL = 30; // views
const KEY_STEPS = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 }; // s
let startedAt = null; // on the page's clock, less the time played; null while paused

const places = run.views.flatMap(([, view]) => [...view.people, ...view.sounds, ...view.truth].map((one) => one.at));
const stations = Object.values(run.paths).flat().map((entry) => entry.slice(1));
const box = boxAround([...places, ...stations, ...run.views[0][1].pictures], run.room);

// The index of the last entry that is not after t, or else 0.
const indexAt = (entries, t) => Math.max(entries.findLastIndex((entry) => entry[0] <= t + 0.001), 0);
const at = (lists, t) =>
  Object.entries(lists).filter(([, list]) => list.length).map(([name, list]) => [name, list[indexAt(list, t)].slice(1)]);

function show(t) {
  slider.value = t;
  clock.textContent = `${t.toFixed(1)} s`;
  for (const one of utterances) one.classList.toggle("now", one.dataset.start <= t && t < one.dataset.end);
  for (const [name, [photo]] of at(run.photos, t)) drawPhoto(name, photo);
  const index = indexAt(run.views, t), past = run.views.slice(Math.max(index - TRAIL, 0), index + 1);
  const sensors = Object.fromEntries(at(run.paths, t));
  drawFromAbove(run.views[index][1], sensors, Object.keys(run.photos), box, past.map(([, view]) => view));
}

function seek(t) {
  voice.pause();
  if (run.sound) sound.currentTime = t;
  if (startedAt !== null) startedAt = performance.now() / 1000 - t;
  show(t);
}

function setPlaying(playing) {
  if (playing === (startedAt !== null)) return;
  button.textContent = playing ? "Pause" : "Play";
  startedAt = playing ? 0 : null;
  if (!playing) return sound.pause();
  seek(slider.valueAsNumber > run.duration - 0.1 ? 0 : slider.valueAsNumber);
  if (run.sound) sound.play().catch(() => {}); // a browser without Vorbis plays on in silence
}

// The picture follows that one voice.
function playUtterance(utterance) {
  setPlaying(false);
  seek(+utterance.start);
  if (!utterance.sound) return;
  voice.dataset.start = utterance.start;
  voice.src = utterance.sound;
  voice.play().catch(() => {});
}

setInterval(() => {
  if (!voice.paused) show(Math.min(+voice.dataset.start + voice.currentTime, run.duration));
  if (startedAt === null) return;
  if (!sound.paused && !sound.error) startedAt = performance.now() / 1000 - sound.currentTime;
  const t = performance.now() / 1000 - startedAt;
  show(Math.min(t, run.duration));
  if (t >= run.duration) setPlaying(false);
}, 40);

onkeydown = (event) => {
  const anywhere = event.target === document.body && !/Up|Down/.test(event.key);
  if (!(anywhere || event.target === slider) || event.altKey || event.ctrlKey || event.metaKey) return;
  if (event.key === " ") setPlaying(startedAt === null);
  else if (event.key in KEY_STEPS) seek(Math.min(Math.max(slider.valueAsNumber + KEY_STEPS[event.key], 0), run.duration));
  else return;
  event.preventDefault();
};

if (run.sound) sound.src = run.sound;
sound.onplay = sound.onpause = () => sound.ended || sound.error || setPlaying(!sound.paused); // as by a media key
for (const one of utterances) one.onclick = () => playUtterance(one.dataset);
slider.max = run.duration;
slider.oninput = () => seek(slider.valueAsNumber);
button.onclick = () => setPlaying(startedAt === null);
onpageshow = () => setTimeout(() => seek(slider.valueAsNumber)); // going back, the browser restores the slider
show(0);
