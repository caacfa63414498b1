"use strict";
// A run on a track, from above. animation.js follows this file, and calls it.

function loadWalls(track, then) {
  if (!track.walls) return;
  track.picture = Object.assign(new Image(), { onload: then, src: track.walls.source });
}

function drawTrack(pen, width, height, film, time) {
  const names = ["x", "y", "heading", "speed", "acceleration", "gap", "deviation"];
  const now = Object.fromEntries(names.map((name) => [name, at(film, name, time)]));
  now.frame = Math.min(time / (film.duration || 1), 1) * (film.x.length - 1);
  const [left, bottom, right, top] = film.track.bounds;
  const columns = Math.max(Math.floor(width / 150), 1);
  const listed = Math.min(now.x.length, 2 * columns);
  const tall = height - 52 * Math.ceil(listed / columns);
  const fitted = (wide) => Math.min(wide / (right - left), tall / (top - bottom));

  // Where the whole track makes the cars small, the platoon is shown beside it.
  const near = Math.min(width / 2, tall) / (1.2 * (film.front - film.rear));
  const wide = near > 1.5 * fitted(width) ? width / 2 : width;
  drawView(pen, [0, wide, tall], [(left + right) / 2, (bottom + top) / 2], fitted(wide), film, now);
  if (wide < width) {
    const middle = [now.x, now.y].map((it) => (Math.min(...it) + Math.max(...it)) / 2);
    drawView(pen, [wide + 4, wide - 4, tall], middle, near, film, now);
  }
  const each = width / Math.min(listed, columns);
  for (let place = 0; place < listed; place++) {
    const car = Math.round((place * (now.x.length - 1)) / (listed - 1));
    const corner = [(place % columns) * each, tall + 52 * Math.floor(place / columns)];
    drawFigures(pen, corner, each - 16, film, now, car);
  }
}

function drawView(pen, [left, width, height], middle, scale, film, now) {
  const { picture, walls, corners, cars } = film.track;
  pen.save();
  pen.beginPath();
  pen.rect(left, 0, width, height);
  pen.clip();
  pen.fillStyle = walls ? "#8793a3" : "#39424e";
  pen.fill();
  pen.translate(left + width / 2, height / 2);
  pen.scale(scale, -scale);
  pen.translate(-middle[0], -middle[1]);
  if (picture?.naturalWidth) {
    pen.save();
    pen.transform(...walls.matrix);
    pen.fillStyle = "#39424e";
    pen.fillRect(0.9, 0.9, picture.width - 1.8, picture.height - 1.8); // under the outer wall
    pen.drawImage(picture, 0, 0);
    pen.restore();
  }
  pen.lineWidth = 1.2 / scale;
  for (let car = cars.length - 1; car >= 0; car--) {
    pen.beginPath();
    for (let it = 0; it <= now.frame; it++) pen.lineTo(film.x[it][car], film.y[it][car]);
    pen.lineTo(now.x[car], now.y[car]);
    pen.strokeStyle = car ? pathColour(film, car) : "#fff";
    pen.stroke();
  }
  corners.forEach((outline, car) => {
    pen.save();
    pen.translate(now.x[car], now.y[car]);
    pen.rotate(now.heading[car]);
    pen.beginPath();
    outline.forEach((corner) => pen.lineTo(...corner));
    pen.fillStyle = colour(now.acceleration[car] / film.hardest);
    pen.fill();
    pen.translate((outline[0][0] + outline[1][0]) / 2, 0);
    pen.rotate(-now.heading[car]);
    pen.scale(1 / scale, -1 / scale);
    [pen.font, pen.textAlign, pen.fillStyle] = ["10px system-ui, sans-serif", "center", "#1c2530"];
    if (2 * outline[0][1] * scale > 7) pen.fillText(cars[car], 0, 3.5);
    pen.restore();
  });
  pen.restore();
}

function drawFigures(pen, [left, top], width, film, now, car) {
  const [gap, deviation] = [now.gap[car], now.deviation[car]];
  const name = car ? `Car ${film.track.cars[car]}` : "Leader";
  [pen.font, pen.textAlign, pen.fillStyle] = ["12px system-ui, sans-serif", "left", "#1c2530"];
  pen.fillText(`${name}: ${now.speed[car].toFixed(film.digits)} m/s`, left, top + 17);
  if (!car) return;
  const said = gap === null ? [] : [`gap ${gap.toFixed(film.digits)} m`];
  if (deviation !== null) {
    said.push(`${Math.abs(100 * deviation).toFixed(1)} cm ${deviation < 0 ? "right" : "left"}`);
  }
  pen.fillText(said.join(", "), left, top + 33, width);
  pen.fillStyle = "#e4e8ee";
  pen.fillRect(left, top + 40, width, 8);
  pen.fillStyle = pathColour(film, car);
  pen.fillRect(left + width / 2, top + 40, (-deviation / film.track.widest) * (width / 2), 8);
  pen.fillStyle = "#1c2530";
  pen.fillRect(left + width / 2, top + 38, 1, 12);
}

// That of the plots, made lighter for the dark road.
function pathColour(film, car) {
  return `rgb(${film.track.colours[car].map((channel) => 60 + 0.75 * channel).join()})`;
}
