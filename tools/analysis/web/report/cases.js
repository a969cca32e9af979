'use strict';
// What sets runs apart. Those that differ only in their seed make one case, with one colour.

// Darker than the colours of purposes and of groups.
const CASE_COLOURS = ['#14539a', '#b35300', '#0b6b4b', '#8f1f62', '#4d3596', '#736700', '#9c2218', '#0c6c7a'];

/** Gives a function from a name to a colour that no other name has. */
function colourBook(colourAt) {
  const colours = new Map();
  return (name) => colours.get(name) ?? colours.set(name, colourAt(colours.size)).get(name);
}

const caseColourOf = colourBook((place) => CASE_COLOURS[place] ?? hueColour(137.5 * place, 60, 30));
const groupColourOf = colourBook(groupColour);

// These mostly follow from other settings, so they name runs only where nothing else tells them apart.
const DERIVED = ['max-aoi', 'max-speed', 'precision', 'cell', 'aoi-threshold', 'aoi-period', 'tile-area',
  'key-file', 'map contents', 'trace contents', 'latency contents'];

/** All that is known of what was run, but for the seed. */
function traitsOf(run) {
  const { seed, ...settings } = run.settings;
  const contents = Object.entries(run.inputs ?? {}).map(([flag, digest]) => [`${flag} contents`, String(digest).slice(0, 8)]);
  const traits = {
    command: run.command, version: run.version ?? 'unknown', encrypted: { true: 'yes', false: 'no' }[run.encrypted] ?? 'unknown',
    ...settings, ...Object.fromEntries(contents),
  };
  // Nothing shows that such a run is like any other.
  const unique = !['sim', 'swarm'].includes(run.command) || run.state !== 'finished' || traits.encrypted === 'unknown';
  return { traits, unique };
}

function variedSettings(runs) {
  const differ = (some, name) => new Set(some.map((run) => run.traits[name])).size > 1;
  const commands = groupBy(runs, (run) => run.command).map(([, members]) => members);
  // One that only some commands have does not set their runs apart.
  const varies = (name) => differ(runs.filter((run) => name in run.traits), name) || commands.some((members) => differ(members, name));
  const varied = [...new Set(runs.flatMap((run) => Object.keys(run.traits)))].filter(varies);
  const chosen = varied.filter((name) => !DERIVED.includes(name));
  for (const name of varied.filter((each) => DERIVED.includes(each))) {
    if (groupBy(runs, (run) => traitKey(run, chosen)).some(([, alike]) => differ(alike, name))) chosen.push(name);
  }
  return chosen;
}

const traitKey = (run, names) => JSON.stringify(names.map((name) => run.traits[name]));

/** Runs with one key may be averaged, if `names` are all that vary. */
const caseKey = (run, names) => traitKey(run, names) + (run.unique ? run.folder : '');

function settingsLabel(run, names) {
  const settings = names.filter((name) => name !== 'command').map((name) => `${name} ${run.traits[name] ?? 'none'}`).join(', ');
  return [names.includes('command') && run.command, settings].filter(Boolean).join(': ');
}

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
  const folderName = (run) => run.folder.split('/').filter(Boolean).at(-1);
  const nameOf = (run) => (varied.length > 3 ? '' : settingsLabel(run, varied)) || folderName(run);
  const cases = groupBy(runs, (run) => caseKey(run, varied)).map(([, members]) => members);
  const namesakes = new Map(groupBy(cases, ([first]) => nameOf(first)));
  cases.forEach((members) => {
    const [first] = members;
    const name = nameOf(first);
    const caseName = namesakes.get(name).length === 1 ? name : name === folderName(first) ? first.folder : `${name} (${first.folder})`;
    const seedsDiffer = new Set(members.map((run) => run.seed)).size === members.length;
    for (const run of members) {
      const label = members.length === 1 ? caseName : `${caseName}, ${seedsDiffer ? `seed ${run.seed}` : run.folder}`;
      Object.assign(run, { caseName, label, colour: caseColourOf(caseName) });
    }
  });
}

/** The mean of those that are numbers, and their standard deviation as a sample. */
function spreadOf(all) {
  const values = all.filter(Number.isFinite);
  if (values.length === 0) return { y: null, error: 0 };
  const y = values.reduce((sum, value) => sum + value) / values.length;
  const squares = values.reduce((sum, value) => sum + (value - y) ** 2, 0);
  return { y, error: Math.sqrt(squares / Math.max(values.length - 1, 1)) };
}

const figureOf = (runs, key) => spreadOf(runs.map((run) => run.figures[key]));

/** A run's groups, in the shape of runs. */
function groupsOf(run) {
  const { group: names = [], ...columns } = run.group_seconds;
  return run.groups.map((figures) => ({
    name: figures.group,
    figures,
    events: run.events,
    seconds: Object.fromEntries(Object.entries(columns).map(([key, values]) => [key, values.filter((value, at) => names[at] === figures.group)])),
  }));
}
