'use strict';
// The traffic matrix of a run with --log-links.
/* global byId, cssColour, element, groupBy, rate, saveButton, svgElement, svgPage, svgText */
/* exported plotMatrix */

const MATRIX = { left: 110, top: 46, side: 360, width: 580, height: 430 };
const MATRIX_DECADES = 3;

const matrixShade = (part) => `rgb(${[[234, 24], [238, 32], [245, 70]].map(([light, dark]) => Math.round(light + part * (dark - light)))})`;

function matrixCells({ cells, labels }, most, step) {
  return cells.flatMap((row, from) => row.flatMap((value, to) => (value === 0 ? [] : [svgElement('rect', {
    x: MATRIX.left + to * step, y: MATRIX.top + from * step, width: step, height: step,
    fill: matrixShade(Math.max(1 + Math.log10(value / most) / MATRIX_DECADES, 0)), 'shape-rendering': 'crispEdges',
  }, svgElement('title', {}, `${labels[from]} → ${labels[to]}: ${rate(value)}`))])));
}

/** Groups are named where there are any, and else some of the rows. */
function matrixAxes({ groups, labels }, step) {
  const { left, top, side } = MATRIX;
  const stride = Math.ceil(labels.length / 6);
  const blocks = groups[0] === null
    ? labels.flatMap((name, at) => (at % stride === 0 ? [{ name: name.split(' to ')[0], from: at, to: at + 1 }] : []))
    : groupBy(groups.map((name, at) => ({ name, at })), ({ name }) => name)
      .map(([name, [{ at }, ...more]]) => ({ name, from: at, to: at + 1 + more.length, isFramed: true }));
  const frame = (x, y, width, height) => svgElement('rect', { x, y, width, height, fill: 'none', stroke: cssColour('--muted'), 'stroke-width': 0.7 });
  return [frame(left, top, side, side), ...blocks.flatMap(({ name, from, to, isFramed }) => [
    svgText(name, left - 6, top + (step * (from + to)) / 2, 'end'),
    svgText(name, left + (step * (from + to)) / 2, top - 10, 'middle'),
    ...(isFramed ? [frame(left, top + from * step, side, (to - from) * step), frame(left + from * step, top, (to - from) * step, side)] : []),
  ])];
}

function matrixLegend(most) {
  const x = MATRIX.left + MATRIX.side + 18;
  const entries = Array.from({ length: MATRIX_DECADES + 1 }, (unused, at) => [rate(most / 10 ** at), matrixShade(1 - at / MATRIX_DECADES)]);
  return [...entries, ['nothing', '#fff']].flatMap(([label, fill], at) => [
    svgElement('rect', { x, y: MATRIX.top + 18 * at, width: 10, height: 10, fill, stroke: cssColour('--line') }),
    svgText(label, x + 15, MATRIX.top + 18 * at + 5),
  ]);
}

function plotMatrix(title, matrix) {
  const most = Math.max(...matrix.cells.flat());
  const step = MATRIX.side / matrix.cells.length;
  const picture = svgPage(MATRIX.width, MATRIX.height, ...matrixCells(matrix, most, step), ...matrixAxes(matrix, step), ...matrixLegend(most),
    svgText('to', MATRIX.left + MATRIX.side / 2, 14, 'middle', { 'font-weight': 'bold' }),
    svgText('from', MATRIX.left - 6, MATRIX.top - 10, 'end', { 'font-weight': 'bold' }));
  byId('charts').append(element('div', { className: 'card matrix' }, saveButton(title, () => picture), element('h2', {}, title), picture));
}
