'use strict';
// Each way to colour cells gives colourOf(place) and the children of the legend.

/** From dark blue to yellow, ever lighter, so that it reads without colour vision too. */
const RAMP = (() => {
  const stops = [[24, 32, 84], [33, 74, 138], [26, 128, 154], [52, 176, 140], [168, 208, 94], [255, 222, 102]];
  return Array.from({ length: 96 }, (unused, step) => {
    const at = (step / 96) * (stops.length - 1);
    const [from, to] = stops.slice(Math.floor(at));
    return `rgb(${from.map((value, channel) => Math.round(value + (at % 1) * (to[channel] - value)))})`;
  });
})();

function onRamp(valueOf, low, high, format) {
  const ramp = element('span', { className: 'ramp' });
  ramp.style.background = `linear-gradient(to right, ${RAMP})`;
  const steps = RAMP.length / Math.max(high - low, 1e-9);
  return {
    colourOf: (scene, place) => RAMP[Math.min(Math.max(Math.floor((valueOf(scene, place) - low) * steps), 0), RAMP.length - 1)],
    legend: [format(low), ramp, format(high)],
  };
}

/** One scale for the whole run, in round numbers, so that colours compare across time. */
function uploadScale(seconds) {
  const median = (key) => seconds.filter(({ peers }) => peers > 0).map((second) => second[key]).sort((a, b) => a - b).find((value, at, all) => at >= (all.length - 1) / 2) ?? 0;
  const high = Math.max(median('upload_p99'), 1);
  const step = 10 ** Math.floor(Math.log10(high)) / 2;
  const low = Math.max(0, Math.min(2 * median('upload_mean') - high, high / 2));
  return [Math.floor(low / step) * step, Math.ceil(high / step) * step];
}

const COLOURINGS = {
  upload: (seconds) => onRamp((scene, place) => scene.upload[place], ...uploadScale(seconds), rate),
  missed: () => onRamp(({ frame }, place) => frame.missed_count[place] / Math.max(frame.in_aoi[place], 1), 0, 0.25, percent),
  group: (seconds, hosts, groups) => ({
    colourOf: ({ frame }, place) => groupColour((frame.group?.[place] ?? 0) - 1),
    legend: groups.map((name, at) => element('span', {}, swatch(groupColour(at)), name)),
  }),
  host: (seconds, hosts) => {
    const names = [...hosts].sort(new Intl.Collator('en', { numeric: true }).compare);
    const colourAt = (at) => hueColour(200 + 137.5 * at, 40, 40);
    const colours = hosts.map((name) => colourAt(names.indexOf(name)));
    return {
      colourOf: ({ frame }, place) => colours[frame.host[place]],
      legend: [...names.slice(0, 12).map((name, at) => element('span', {}, swatch(colourAt(at)), name)), names.length > 12 ? `and ${names.length - 12} more` : ''],
    };
  },
};
