const films = JSON.parse(document.getElementById("films").textContent);
const canvases = document.querySelectorAll("#animation canvas");
const [button, slider, clock, pace] =
  ["play", "time", "clock", "pace"].map((id) => document.getElementById(id));
slider.max = Math.max(...films.map((film) => film.duration));

// A quantity of every car at this time, between the two nearest frames.
function at(film, quantity, time) {
  const frames = film[quantity];
  const place = Math.min(time / (film.duration || 1), 1) * (frames.length - 1);
  const [before, after] = [frames[Math.floor(place)], frames[Math.ceil(place)]];
  const mix = (a, b) => (a === null || b === null ? null : a + (b - a) * (place % 1));
  return before.map((value, car) => mix(value, after[car]));
}

function colour(share) {
  const towards = share < 0 ? [255, 70, 60] : [70, 160, 255];
  const weight = Math.min(Math.abs(share), 1);
  return `rgb(${towards.map((channel) => 235 + (channel - 235) * weight).join()})`;
}

function draw(canvas, film, time) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  if (film.track) return drawTrack(pen, width, height, film, time);
  const [position, speed, acceleration, gap, away] =
    ["position", "speed", "acceleration", "gap", "away"].map((name) => at(film, name, time));
  const scale = (width - 60) / (film.front - film.rear);
  const x = (metres) => 30 + (metres - position[0] - film.rear) * scale;

  pen.fillStyle = "#39424e";
  pen.fillRect(0, 0, width, height);
  pen.fillStyle = "#8793a3";
  const dash = 10 ** Math.ceil(Math.log10(20 / scale)) * scale;
  for (let left = (x(0) % dash) - dash; left < width; left += dash) {
    pen.fillRect(left, 44, dash / 3, 2);
  }

  pen.font = "12px system-ui, sans-serif";
  pen.textAlign = "center";
  let labelled = Infinity;
  position.forEach((front, car) => {
    const length = Math.max(film.lengths[car] * scale, 3);
    const [middle, top] = [x(front) - length / 2, 76 - 56 * away[car]];
    pen.fillStyle = colour(acceleration[car] / film.hardest);
    pen.fillRect(middle - length / 2, top, length, 18);
    if (Math.abs(labelled - middle) < 34) return;
    labelled = middle;
    pen.fillStyle = "#fff";
    pen.fillText(speed[car].toFixed(film.digits), middle, top - 6);
    if (gap[car] === null) return;
    pen.fillStyle = gap[car] > 0 ? "#c5ceda" : "#ff7a70";
    pen.fillText(gap[car].toFixed(film.digits), middle, top + 34);
  });
}

function show() {
  films.forEach((film, index) => draw(canvases[index], film, slider.valueAsNumber));
  clock.value = `${slider.valueAsNumber.toFixed(1)} s`;
}

let request = null;
function stop() {
  cancelAnimationFrame(request);
  [request, button.textContent] = [null, "Play"];
}
function advance(before) {
  request = requestAnimationFrame((now) => {
    slider.value = slider.valueAsNumber + (Math.max(now - before, 0) / 1000) * pace.value;
    show();
    if (slider.valueAsNumber < slider.max - 1e-6) advance(now);
    else stop();
  });
}
button.addEventListener("click", () => {
  if (request !== null) return stop();
  if (slider.valueAsNumber >= slider.max - 1e-6) slider.value = 0;
  button.textContent = "Pause";
  advance(performance.now());
});
slider.addEventListener("input", show);
addEventListener("resize", show);
films.forEach((film) => film.track && loadWalls(film.track, show));
show();
