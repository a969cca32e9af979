'use strict';
// The panel about the chosen peer.

function factList(facts) {
  return facts.map(([name, value, className = '']) =>
    element('div', {}, element('dt', {}, name), element('dd', { className }, value)));
}

function purposeBars(bytes, purposes = PURPOSES) {
  const most = Math.max(1, ...PURPOSES.map(({ key }) => bytes(key)));
  return purposes.map(({ key, label, colour }) => {
    const bar = element('i');
    bar.style.width = `${(100 * bytes(key)) / most}%`;
    bar.style.background = colour;
    return element('div', { className: 'purpose' }, element('span', {}, label), bar, element('span', {}, rate(bytes(key))));
  });
}

function everyonePanel(second) {
  return [
    element('h2', {}, 'Mean upload by purpose'),
    element('div', { className: 'hint' }, ...purposeBars((key) => second?.upload_by_purpose[key] ?? 0)),
    element('p', { className: 'hint' }, 'Click a cell for its peer. Scroll and drag to move.'),
  ];
}

/** `choose` takes a peer's id, or null. */
function peerPanel(id, frame, groupNames, choose) {
  const heading = element('div', { className: 'heading' }, element('code', {}, id),
    element('button', { type: 'button', onclick: () => choose(null) }, 'Close'));
  const place = frame?.places.get(id);
  if (place === undefined) return [heading, element('p', { className: 'hint' }, 'Not in the world at this time.')];

  const peerList = (title, className, places, count) => element('div', { className: `peers ${className}` },
    element('h2', {}, title),
    ...places.map((other) => element('button',
      { type: 'button', title: frame.peer[other], onpointerdown: () => choose(frame.peer[other]), onclick: () => choose(frame.peer[other]) },
      frame.peer[other].slice(0, 4))),
    count > places.length ? `and ${count - places.length} more` : '',
    count === 0 ? 'nobody' : '');
  const host = frame.hosts[frame.host[place]];
  const group = groupNames[frame.group?.[place] - 1];
  const inAoi = frame.in_aoi[place];
  const missed = frame.missed_count[place];
  return [
    heading,
    element('p', { className: 'hint' }, [`peer ${frame.log[place]}`, group && `of ${group}`, host && `on ${host}`,
      `at ${threeDigits(frame.x[place])}, ${threeDigits(frame.y[place])}`, !frame.joined[place] && '(not joined)'].filter(Boolean).join(' ')),
    element('dl', { className: 'facts' }, ...factList([
      ['Upload', rate(frame.upload[place])],
      ['Download', rate(frame.download[place])],
      ['AOI', threeDigits(frame.aoi[place])],
      ['Shows', inAoi < 0 ? '–' : `${inAoi - missed} of ${inAoi}`],
      ['Misses', inAoi < 0 ? '–' : whole(missed), missed > 0 ? 'bad' : ''],
      ['Ghosts', inAoi < 0 ? '–' : whole(frame.ghosts[place])],
    ])),
    ...purposeBars((key) => frame[key][place], PURPOSES.filter(({ key }) => frame[key].some(Boolean))),
    peerList('Links', 'links', frame.links[place], frame.links[place].length),
    inAoi < 0 ? '' : peerList('Misses', 'missed', frame.missed[place], missed),
  ];
}
