const COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#7a5fc0", "#b5a800"];
const WAITING = "#8888884d", LEFT = 44, AXIS = 22;
const canvas = document.querySelector("canvas"), pen = canvas.getContext("2d");
const detail = document.getElementById("detail"), hint = detail.textContent;
const rows = [...document.querySelectorAll("tbody tr")].slice(0, -1);
const colour = row => COLOURS[row % COLOURS.length];
rows.forEach((row, index) => row.style.setProperty("--colour", colour(index)));

const lane = Math.max(2, Math.min(34, Math.floor(560 / processors.length)));
const whole = [0, processors.flat().reduce((end, [start, length]) => Math.max(end, start + length), 1e-3)];
let view = whole, dragged = null;

const width = () => canvas.clientWidth - LEFT;
const timeAt = x => view[0] + Math.max(0, x - LEFT) / width() * (view[1] - view[0]);
const xOf = time => LEFT + (time - view[0]) / (view[1] - view[0]) * width();
function duration(micros, digits = 3) {
  const [size, unit] = micros >= 1e6 ? [1e6, "s"] : micros >= 1e3 ? [1e3, "ms"] : [1, "µs"];
  return `${+(micros / size).toPrecision(digits)} ${unit}`;
}

// A pixel may cover many spans: its colour is the longest computation's, up to their share of it.
function drawLane(spans, top) {
  const height = lane - (lane > 6 ? 4 : 0), columns = [];
  for (const [start, length, row, , sent] of spans) {
    const from = Math.max(LEFT, xOf(start)), to = Math.min(canvas.clientWidth, xOf(start + length));
    for (let x = Math.floor(from); x < to && from < to; x++) {
      const column = columns[x] ??= { busy: 0, longest: 0, row }, share = Math.min(to, x + 1) - Math.max(from, x);
      if (sent !== undefined) continue;
      column.busy += share;
      if (share > column.longest) Object.assign(column, { longest: share, row });
    }
  }
  columns.forEach(({ busy, row }, x) => {
    pen.fillStyle = WAITING;
    pen.fillRect(x, top, 1, height * (1 - busy));
    pen.fillStyle = colour(row);
    pen.fillRect(x, top + height * (1 - busy), 1, height * busy);
  });
}

function draw() {
  const height = processors.length * lane + AXIS, ink = getComputedStyle(canvas).color;
  canvas.style.height = `${height}px`;
  canvas.width = canvas.clientWidth * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "12px system-ui, sans-serif";
  processors.forEach((spans, pid) => {
    drawLane(spans, pid * lane);
    pen.fillStyle = ink;
    if (pid % Math.ceil(14 / lane) === 0) pen.fillText(`p${pid}`, 0, pid * lane + Math.max(10, lane / 2 + 2));
  });
  const rough = (view[1] - view[0]) * 110 / width(), power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find(factor => factor * power >= rough);
  for (let tick = Math.ceil(view[0] / step); xOf(tick * step) < canvas.clientWidth - 50; tick++) {
    pen.fillRect(xOf(tick * step), height - AXIS, 1, 6);
    pen.fillText(duration(tick * step, 9), xOf(tick * step), height - 3);
  }
}

function describe(event) {
  const pid = Math.floor(event.offsetY / lane), time = timeAt(event.offsetX);
  const span = processors[pid]?.find(([start, length]) => start <= time && time < start + length);
  if (!span) return hint;
  const [, length, row, step, sent, received] = span;
  const what = sent === undefined ? `computes for ${duration(length)}`
    : `waits for ${duration(length)}, sends ${sent} and receives ${received} bytes`;
  return `${rows[row].cells[0].textContent}${step ? `, superstep ${step}` : ""}: processor ${pid} ${what}`;
}

canvas.onpointerdown = event => { dragged = event.offsetX; canvas.setPointerCapture(event.pointerId); };
canvas.onpointermove = event => {
  detail.textContent = describe(event);
  if (dragged === null) return;
  draw();
  pen.fillStyle = WAITING;
  pen.fillRect(dragged, 0, event.offsetX - dragged, processors.length * lane);
};
canvas.onpointerup = event => {
  const ends = [timeAt(dragged), timeAt(event.offsetX)].sort((a, b) => a - b);
  if (dragged !== null && Math.abs(event.offsetX - dragged) > 4 && ends[1] - ends[0] > 0.01) view = ends;
  dragged = null;
  draw();
};
canvas.onpointerleave = () => { detail.textContent = hint; };
canvas.ondblclick = () => { view = whole; draw(); };
onresize = draw;
draw();
