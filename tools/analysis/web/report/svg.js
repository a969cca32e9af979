'use strict';
// Charts as SVG files, with real text, for a paper. Chart.js has laid them out, and this draws them again.
/* global Chart, cssColour, element, isHarm */
/* exported chartSvg, saveButton, svgElement, svgPage, svgText */

const SVG_TITLE_HEIGHT = 24;
const SVG_FONT_SIZE = 11;

/** Strings among the children become text, never markup. */
function svgElement(tag, attributes, ...children) {
  const made = document.createElementNS('http://www.w3.org/2000/svg', tag);
  for (const [name, value] of Object.entries(attributes)) {
    made.setAttribute(name, typeof value === 'number' ? Number(value.toFixed(2)) : value);
  }
  made.append(...children);
  return made;
}

// Not every reader of SVG knows dominant-baseline.
const svgText = (text, x, y, anchor = 'start', more = {}) =>
  svgElement('text', { x, y: y + 0.35 * SVG_FONT_SIZE, 'text-anchor': anchor, fill: cssColour('--muted'), ...more }, String(text));

const svgLine = (x1, y1, x2, y2, stroke, more = {}) => svgElement('line', { x1, y1, x2, y2, stroke, ...more });

function svgPage(width, height, ...children) {
  return svgElement('svg', {
    viewBox: `0 0 ${width} ${height}`, width, height, 'font-family': 'Helvetica, Arial, sans-serif', 'font-size': SVG_FONT_SIZE,
  }, svgElement('rect', { width, height, fill: '#fff' }), ...children);
}

function axisShapes(scale, area) {
  return scale.ticks.flatMap(({ label }, index) => {
    const at = scale.getPixelForTick(index);
    const [text, grid] = scale.isHorizontal()
      ? [svgText(label, at, area.bottom + 16, 'middle'), svgLine(at, area.top, at, area.bottom, cssColour('--line'))]
      : [svgText(label, area.left - 8, at, 'end'), svgLine(area.left, at, area.right, at, cssColour('--line'))];
    return scale.options.grid.display ? [grid, text] : [text];
  });
}

const pathThrough = (points) => points.map(({ x, y, skip }, at) =>
  (skip ? '' : `${at === 0 || points[at - 1].skip ? 'M' : 'L'}${x.toFixed(2)} ${y.toFixed(2)}`)).join('');

/** `floor` are the points that a filled one stands on. */
function lineShapes({ borderColor, borderWidth, fill, pointRadius }, points, floor) {
  if (fill) return [svgElement('path', { d: `${pathThrough([...points, ...[...floor].reverse()])}Z`, fill: borderColor })];
  return [
    svgElement('path', { d: pathThrough(points), fill: 'none', stroke: borderColor, 'stroke-width': borderWidth }),
    ...points.filter(({ skip }) => pointRadius > 0 && !skip).map(({ x, y }) => svgElement('circle', { cx: x, cy: y, r: pointRadius, fill: borderColor })),
  ];
}

function barShapes({ backgroundColor: fill }, bars) {
  return bars.filter(({ x, y }) => Number.isFinite(x + y)).map(({ x, y, base, width, height, horizontal }) => svgElement('rect', horizontal
    ? { x: base, y: y - height / 2, width: x - base, height, fill }
    : { x: x - width / 2, y, width, height: base - y, fill }));
}

function errorShapes(dataset, points, { scales, chartArea }) {
  const inside = (value) => Math.min(Math.max(scales.y.getPixelForValue(value), chartArea.top), chartArea.bottom);
  return dataset.data.flatMap((datum, at) => {
    if (!datum || !datum.error) return [];
    const [low, high] = [inside(datum.y - datum.error), inside(datum.y + datum.error)];
    const d = `M${points[at].x - 2} ${low}h4m-2 0V${high}m-2 0h4`;
    return [svgElement('path', { d, class: 'error', fill: 'none', stroke: dataset.borderColor || cssColour('--muted') })];
  });
}

function datasetShapes(chart) {
  let floor;
  return chart.getSortedVisibleDatasetMetas().flatMap(({ index, type, data: points }) => {
    const dataset = chart.data.datasets[index];
    const below = floor || points.map(({ x }) => ({ x, y: chart.chartArea.bottom }));
    floor = points;
    return [...(type === 'bar' ? barShapes(dataset, points) : lineShapes(dataset, points, below)), ...errorShapes(dataset, points, chart)];
  });
}

function eventShapes({ events = [], scales, chartArea: area }) {
  return events.filter(({ second }) => second > 0 && second <= scales.x.max).map((event) => {
    const x = scales.x.getPixelForValue(event.second);
    return svgLine(x, area.top, x, area.bottom, cssColour(isHarm(event) ? '--bad' : '--muted'), { 'stroke-dasharray': '4 3' });
  });
}

function legendShapes({ legendItems, legendHitBoxes }) {
  return legendItems.flatMap(({ text, fillStyle, hidden }, at) => {
    const { left, top, height } = legendHitBoxes[at];
    return hidden ? [] : [svgElement('rect', { x: left, y: top, width: 10, height: 10, fill: fillStyle }), svgText(text, left + 15, top + height / 2)];
  });
}

function chartSvg(canvas, title) {
  const chart = Chart.getChart(canvas);
  const shapes = [...Object.values(chart.scales).flatMap((scale) => axisShapes(scale, chart.chartArea)),
    ...datasetShapes(chart), ...eventShapes(chart), ...legendShapes(chart.legend)];
  return svgPage(chart.width + 16, chart.height + SVG_TITLE_HEIGHT,
    svgText(title, 4, SVG_TITLE_HEIGHT / 2, 'start', { fill: cssColour('--text'), 'font-size': 13, 'font-weight': 'bold' }),
    svgElement('g', { transform: `translate(8 ${SVG_TITLE_HEIGHT})` }, ...shapes));
}

/** `draw` gives the SVG element. */
function saveButton(title, draw) {
  const download = `${title.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, '-')}.svg`;
  const link = element('a', { className: 'save', download, href: '#', title: 'Save this chart' }, 'SVG');
  link.addEventListener('click', () => {
    URL.revokeObjectURL(link.href);
    link.href = URL.createObjectURL(new Blob([new XMLSerializer().serializeToString(draw())], { type: 'image/svg+xml' }));
  });
  return link;
}
