'use strict';
// What sets runs apart. Those that differ only in their seed make one case, with one colour.

const CASE_COLOURS = ['#2b7fc2', '#e08a1e', '#1f9d74', '#c9508f', '#7a5cc4', '#b3a016', '#d1493f', '#5d6778', '#27a9bd', '#8a5a35'];

// Unless they alone differ, these only follow from the settings that were varied.
const DERIVED = ['max-aoi', 'max-speed', 'precision', 'cell', 'aoi-threshold', 'aoi-period', 'tile-area'];

function variedSettings(runs) {
  const names = new Set(runs.flatMap((run) => Object.keys(run.settings)));
  // One that only some commands have does not set their runs apart.
  const valuesOf = (name) => new Set(runs.filter((run) => run.command === runs.find((other) => name in other.settings).command || name in run.settings).map((run) => run.settings[name]));
  const varied = [...names].filter((name) => name !== 'seed' && valuesOf(name).size > 1);
  const chosen = varied.filter((name) => !DERIVED.includes(name));
  return chosen.length > 0 ? chosen : varied;
}

const settingsLabel = (run, names) => names.map((name) => `${name} ${run.settings[name] ?? 'none'}`).join(', ');

function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    if (!groups.has(keyOf(item))) groups.set(keyOf(item), []);
    groups.get(keyOf(item)).push(item);
  }
  return [...groups];
}

/** Gives each run its `caseName`, `label` and `colour`. */
function nameRuns(runs, varied) {
  const mixed = new Set(runs.map((run) => run.command)).size > 1;
  const folderName = (run) => run.folder.split('/').filter(Boolean).at(-1);
  const caseOf = (run) => (varied.length > 3 ? '' : [mixed && run.command, settingsLabel(run, varied)].filter(Boolean).join(': ')) || folderName(run);
  groupBy(runs, caseOf).forEach(([caseName, members], at) => {
    const seedsDiffer = new Set(members.map((run) => run.seed)).size === members.length;
    for (const run of members) {
      const label = members.length === 1 ? caseName : `${caseName}, ${seedsDiffer ? `seed ${run.seed}` : run.folder}`;
      Object.assign(run, { caseName, label, colour: CASE_COLOURS[at % CASE_COLOURS.length] });
    }
  });
}

function meanOf(runs, key) {
  const values = runs.map((run) => run.figures[key]).filter(Number.isFinite);
  return values.length > 0 ? values.reduce((sum, value) => sum + value) / values.length : null;
}
