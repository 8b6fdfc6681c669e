"use strict";
// Draws the map and the slices from the numbers in the page. Users' text only ever goes in through textContent.

const data = JSON.parse(document.getElementById("data").textContent);
const MARGIN = { left: 64, right: 96, top: 14, bottom: 46 };
const INK = "#1c2330";
const EARTH = [185, 173, 152];
const DEGREE = Math.PI / 180;

const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
const unwrap = (angle, about) => angle - 360 * Math.round((angle - about) / 360);
const short = (value) => String(Number(value.toPrecision(6)));
const bearing = (angle) => `${short(unwrap(angle, 179.9999))}°`;
const eastNorth = (range, azimuth) => [range * Math.sin(azimuth * DEGREE), range * Math.cos(azimuth * DEGREE)];

async function unpack({ packed, step }) {
  const text = atob(packed);
  const bytes = new Uint8Array(text.length).map((_, i) => text.charCodeAt(i));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const steps = new Int16Array(await new Response(stream).arrayBuffer());
  for (let i = 1; i < steps.length; i++) steps[i] += steps[i - 1];
  return new Float32Array(steps).map((n) => (n === -32768 ? NaN : Math.abs(n) === 32767 ? n * Infinity : n * step));
}

async function unpackLattice(lattice) {
  lattice.ground = await unpack(lattice.ground);
  lattice.flags = await unpack(lattice.flags);
  for (const layer of Object.values(lattice.layers)) {
    layer.values = layer.packed ? await unpack(layer) : lattice.layers.path_loss_db.values.map((loss) => layer.lossPlus - loss);
  }
}

// The fractional index of a value on an ascending axis, held to the axis's ends.
function position(axis, value) {
  let low = 0;
  let high = axis.length - 1;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (axis[middle] <= value) low = middle;
    else high = middle;
  }
  return low === high ? low : low + clamp((value - axis[low]) / (axis[high] - axis[low]), 0, 1);
}

// Linear between samples, and the nearest sample beside one that is not finite.
function sample(values, index, row, column) {
  const top = Math.floor(row), left = Math.floor(column), bottom = Math.ceil(row), right = Math.ceil(column);
  const a = values[index(top, left)], b = values[index(top, right)];
  const c = values[index(bottom, left)], d = values[index(bottom, right)];
  const upper = a + (b - a) * (column - left), lower = c + (d - c) * (column - left);
  const value = upper + (lower - upper) * (row - top);
  return Number.isFinite(value) ? value : values[index(Math.round(row), Math.round(column))];
}

// A view says how one cut of a lattice lies on the canvas, where x and y are in metres.
function mapView(map, level) {
  const { azimuth_deg: azimuths, range_m: ranges } = map;
  const [west, east, south, north] = [map.east[0], map.east.at(-1), map.north[0], map.north.at(-1)];
  const pixel = Math.max((east - west) / 800, (north - south) / 720);
  const centre = (azimuths[0] + azimuths.at(-1)) / 2, half = azimuths.at(-1) - centre;
  const flat = (row, column) => row * ranges.length + column;
  const node = (row, column) => row * map.east.length + column;
  return {
    x: [west, east], y: [south, north], yUnit: 1000,
    width: Math.round((east - west) / pixel), height: Math.round((north - south) / pixel),
    labels: ["East of the mast (km)", "North of the mast (km)"],
    mast: [0, 0],
    receivers: data.receivers.map(([name, range, azimuth]) => [name, ...eastNorth(range, azimuth)]),
    index: (row, column) => level * azimuths.length * ranges.length + flat(row, column),
    relief: (row, column) => sample(map.ground, flat, row, column) / pixel,
    locate(x, y) {
      const range = Math.sqrt(x * x + y * y), azimuth = unwrap(Math.atan2(x, y) / DEGREE, centre);
      if (range > ranges.at(-1) || range * (Math.abs(azimuth - centre) - half) * DEGREE > 0.71 * pixel) return null;
      return [position(azimuths, azimuth), position(ranges, range)];
    },
    describe(row, column) {
      const lines = [`Range ${short(ranges[column])} m, azimuth ${bearing(azimuths[row])}`];
      if (map.lat) {
        const [x, y] = eastNorth(ranges[column], azimuths[row]);
        const [lat, lon] = [map.lat, map.lon].map((grid) => sample(grid, node, position(map.north, y), position(map.east, x)));
        lines.push(`Latitude ${lat.toFixed(5)}, longitude ${unwrap(lon, 0).toFixed(5)}`);
      }
      return [...lines, `Ground ${map.ground[flat(row, column)].toFixed(0)} m above sea level`];
    },
  };
}

function sliceView(slices, cut) {
  const { height_m: heights, azimuth_deg: azimuths, range_m: ranges } = slices;
  const ground = slices.ground.subarray(cut * ranges.length, (cut + 1) * ranges.length);
  const index = (row, column) => (row * azimuths.length + cut) * ranges.length + column;
  const surface = (x) => sample(ground, (_, column) => column, 0, position(ranges, x));
  const loss = slices.layers.path_loss_db.values;
  const lowest = ground.reduce((a, b) => Math.min(a, b));
  const ceiling = (column) => heights.findLast((_, row) => !Number.isNaN(loss[index(row, column)])) ?? 1;
  const top = ground.reduce((highest, level, column) => Math.max(highest, level + ceiling(column)), lowest + 1);
  return {
    x: [0, ranges.at(-1)], y: [lowest - 0.04 * (top - lowest), top], yUnit: 1, width: 800, height: 380,
    labels: ["Range (km)", "Height above sea level (m)"],
    mast: [0, ground[0] + data.mast],
    receivers: data.receivers
      .filter(([, , azimuth]) => Math.abs(unwrap(azimuth - azimuths[cut], 0)) < 0.05)
      .map(([name, range, , height, level]) => [name, range, level + height]),
    index,
    buried: (x, y) => y < surface(x),
    locate(x, y) {
      const height = y - surface(x);
      return height < 0 || height > heights.at(-1) ? null : [position(heights, height), position(ranges, x)];
    },
    describe: (row, column) => [
      `Range ${short(ranges[column])} m, ${short(heights[row])} m above ground`,
      `Ground ${ground[column].toFixed(0)} m above sea level`,
    ],
  };
}

const fromPixel = (view, across, down) => [
  view.x[0] + (across / view.width) * (view.x[1] - view.x[0]),
  view.y[1] - (down / view.height) * (view.y[1] - view.y[0]),
];
const toPixel = (view, x, y) => [
  ((x - view.x[0]) / (view.x[1] - view.x[0])) * view.width,
  ((view.y[1] - y) / (view.y[1] - view.y[0])) * view.height,
];

function picture(view, layer, flags) {
  const { width, height } = view;
  const [low, high] = layer.limits;
  const image = new ImageData(width, height), relief = new Float32Array(width * height).fill(NaN);
  const bytes = image.data;
  for (let i = 0; i < width * height; i++) {
    const across = i % width, down = (i - across) / width;
    const [x, y] = fromPixel(view, across + 0.5, down + 0.5);
    const place = view.locate(x, y);
    if (!place && view.buried?.(x, y)) bytes.set([...EARTH, 255], 4 * i);
    const value = place ? sample(layer.values, view.index, place[0], place[1]) : NaN;
    if (Number.isNaN(value)) continue;
    const colour = 3 * Math.round(255 * clamp((value - low) / (high - low), 0, 1));
    const hatched = flags && (across + down) % 8 === 0 && flags[view.index(Math.round(place[0]), Math.round(place[1]))];
    for (let c = 0; c < 3; c++) bytes[4 * i + c] = layer.colours[colour + c];
    bytes[4 * i + 3] = hatched ? 128 : 255;
    if (view.relief) relief[i] = view.relief(place[0], place[1]);
  }
  if (view.relief) shade(bytes, relief, width);
  const canvas = Object.assign(document.createElement("canvas"), { width, height });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

// Light from the north-west, with gentle country exaggerated until it shows.
function shade(bytes, relief, width) {
  const facing = relief.map((_, i) => (relief[i + 1] - relief[i - 1] + relief[i + width] - relief[i - width]) / 2.83 || 0);
  const sloping = facing.filter((slope) => slope !== 0);
  const typical = Math.max(Math.sqrt(sloping.reduce((sum, slope) => sum + slope * slope, 0) / (sloping.length || 1)), 0.02);
  facing.forEach((slope, i) => {
    const light = Math.tanh(slope / (2.2 * typical));
    for (let c = 4 * i; c < 4 * i + 3; c++) bytes[c] += light * (light > 0 ? 0.45 * (255 - bytes[c]) : 0.55 * bytes[c]);
  });
}

function ticks(low, high, pixels) {
  const least = ((high - low) * 55) / pixels, decade = 10 ** Math.floor(Math.log10(least));
  const step = decade * [1, 2, 5, 10].find((multiple) => multiple * decade >= least);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}

function draw(canvas, view, layer, flags) {
  const { width, height } = view;
  const outer = [MARGIN.left + width + MARGIN.right, MARGIN.top + Math.max(height, 200) + MARGIN.bottom];
  [canvas.width, canvas.height] = outer.map((size) => 2 * size);
  canvas.style.width = `${outer[0]}px`;
  const pen = canvas.getContext("2d");
  pen.setTransform(2, 0, 0, 2, 2 * MARGIN.left, 2 * MARGIN.top);
  pen.drawImage(picture(view, layer, flags), 0, 0);
  Object.assign(pen, { font: "13px system-ui, sans-serif", textBaseline: "middle", fillStyle: INK, strokeStyle: INK });
  const write = (text, x, y, textAlign, turn = 0) => {
    pen.save();
    pen.translate(x, y);
    pen.rotate(turn * DEGREE);
    Object.assign(pen, { textAlign, fillStyle: INK }).fillText(text, 0, 0);
    pen.restore();
  };

  pen.strokeRect(0, 0, width, height);
  for (const x of ticks(...view.x, width)) {
    pen.fillRect(toPixel(view, x, 0)[0] - 0.5, height, 1, 4);
    write(short(x / 1000), toPixel(view, x, 0)[0], height + 14, "center");
  }
  for (const y of ticks(...view.y, height)) {
    pen.fillRect(-4, toPixel(view, 0, y)[1] - 0.5, 4, 1);
    write(short(y / view.yUnit), -7, toPixel(view, 0, y)[1], "right");
  }
  const tall = Math.max(height, 200), [low, high] = layer.limits;
  write(view.labels[0], width / 2, height + 34, "center");
  write(view.labels[1], -52, tall / 2, "center", -90);

  for (let level = 0; level < 256; level++) {
    pen.fillStyle = `rgb(${layer.colours.slice(3 * level, 3 * level + 3)})`;
    pen.fillRect(width + 16, ((255 - level) * tall) / 256, 16, tall / 256 + 0.5);
  }
  for (const value of ticks(low, high, tall)) write(short(value), width + 37, ((high - value) / (high - low)) * tall, "left");
  write(`${layer.label} (${layer.unit})`, width + 82, tall / 2, "center", -90);

  pen.fillStyle = "white";
  for (const [, x, y] of view.receivers) {
    pen.beginPath();
    pen.arc(...toPixel(view, x, y), view.receivers.length > 50 ? 2 : 4, 0, 2 * Math.PI);
    pen.fill();
    pen.stroke();
  }
  const mast = new Path2D(`M${toPixel(view, ...view.mast)}m0,-7l6.5,12h-13z`);
  pen.fill(mast);
  pen.stroke(mast);
}

// The lines to show for a place on the canvas, with the layer on show first.
function reading(lattice, view, shown, across, down) {
  const place = across >= 0 && across <= view.width && view.locate(...fromPixel(view, across, down));
  if (!place) return [];
  const [row, column] = place.map(Math.round), index = view.index(row, column);
  if (Number.isNaN(lattice.layers.path_loss_db.values[index])) return [];
  const values = [...new Set([shown, ...Object.values(lattice.layers)])]
    .filter((layer) => !Number.isNaN(layer.values[index]))
    .map((layer) => `${layer.label} ${layer.values[index].toFixed(1).replace("Infinity", "∞")} ${layer.unit}`);
  const flags = Object.keys(data.flags).filter((name) => data.flags[name] & lattice.flags[index]);
  const near = view.receivers.filter(([, x, y]) => {
    const [left, top] = toPixel(view, x, y);
    return Math.hypot(left - across, top - down) < 6;
  });
  return [
    ...values,
    ...view.describe(row, column),
    ...(flags.length ? [`Flags: ${flags.join(", ")}`] : []),
    ...near.slice(0, 3).map(([name]) => `Near receiver ${name}`),
  ];
}

async function show(id, lattice, cuts, makeView) {
  await unpackLattice(lattice);
  const section = document.getElementById(id);
  const [layers, cut, hatch, canvas, output, hint] = [".layer", ".cut", "input", "canvas", "output", ".hint"].map((query) =>
    section.querySelector(query),
  );
  layers.append(...Object.entries(lattice.layers).map(([name, layer]) => new Option(layer.label, name)));
  cut.append(...cuts.map((label) => new Option(label)));
  if (lattice.stride > 1) hint.append(` This page holds one sample in ${lattice.stride} each way; result.h5 has them all.`);
  let view;
  section.onchange = () => {
    view = makeView(lattice, cut.selectedIndex);
    draw(canvas, view, lattice.layers[layers.value], hatch.checked && lattice.flags);
  };
  canvas.onpointermove = canvas.onpointerdown = (event) => {
    const box = canvas.getBoundingClientRect(), scale = canvas.width / 2 / box.width;
    const x = event.clientX - box.left, y = event.clientY - box.top;
    const lines = reading(lattice, view, lattice.layers[layers.value], x * scale - MARGIN.left, y * scale - MARGIN.top);
    output.textContent = lines.join("\n");
    output.hidden = !lines.length;
    output.style.left = `${Math.max(0, x > box.width / 2 ? x - output.offsetWidth - 16 : x + 16)}px`;
    output.style.top = `${y > box.height / 2 ? y - output.offsetHeight - 12 : y + 12}px`;
  };
  canvas.onpointerleave = (event) => (output.hidden = event.pointerType !== "touch");
  section.onchange();
  section.hidden = false;
}

(async () => {
  const { map, slices } = data;
  if (map) await show("map", map, map.height_m.map((height) => `${short(height)} m`), mapView);
  if (slices?.layers.path_loss_db) await show("slices", slices, slices.azimuth_deg.map(bearing), sliceView);
  document.getElementById("status").hidden = true;
})();
