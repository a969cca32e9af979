'use strict';
// Numbers as text, and elements that hold nothing but text.

const PURPOSES = [
  { key: 'own_records', label: 'Own records', colour: '#3a9fd9' },
  { key: 'forwarded_records', label: 'Forwarded', colour: '#2fb88a' },
  { key: 'overlay', label: 'Overlay', colour: '#eba834' },
  { key: 'interest', label: 'Interest', colour: '#d6699f' },
  { key: 'objects', label: 'Objects', colour: '#a98bf0' },
  { key: 'messages', label: 'Messages', colour: '#e5694e' },
  { key: 'entities', label: 'Entities', colour: '#b5c940' },
  { key: 'directory', label: 'Directory', colour: '#5f74e0' },
  { key: 'voice', label: 'Voice', colour: '#45cfd6' },
  { key: 'headers', label: 'Headers', colour: '#8b95a7' },
];

// With commas, which programs that convert SVG still need.
const hueColour = (hue, saturation, lightness) => `hsl(${hue % 360}, ${saturation}%, ${lightness}%)`;
const groupColour = (place) => hueColour(295 + 137.5 * place, 62, 45);

const orDash = (format) => (value) => (Number.isFinite(value) ? format(value) : '–');
const whole = orDash((value) => Math.round(value).toLocaleString('en-US'));
const share = orDash((value) => value.toFixed(4));
const percent = orDash((value) => `${Number((100 * value).toFixed(1))}%`);
const threeDigits = orDash((value) => String(Number(value.toPrecision(3))));
const latency = orDash((seconds) => `${whole(1000 * seconds)} ms`);
const degrees = orDash((value) => `${value.toFixed(1)}°`);
const rate = orDash((value) => {
  if (value >= 1e6) return `${threeDigits(value / 1e6)} MB/s`;
  return value >= 1e3 ? `${threeDigits(value / 1e3)} KB/s` : `${whole(value)} B/s`;
});

/** Strings among the children become text, never markup. */
function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function swatch(colour) {
  const made = element('span', { className: 'swatch' });
  made.style.background = colour;
  return made;
}

const byId = (id) => document.getElementById(id);

const isHarm = (event) => ['kill', 'partition', 'crash', 'bot_crash', 'silence', 'host_lost'].includes(event.kind);

function eventText(event) {
  const recovery = event.recovered_after;
  return event.text + (Number.isFinite(recovery) ? `; recovered in ${recovery.toFixed(1)}\u00a0s` : '');
}
