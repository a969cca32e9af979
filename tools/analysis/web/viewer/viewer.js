'use strict';

/** Follows the run, keeps the time, and has the parts drawn. */
class Viewer {
  static POLL_MS = 500;
  static LIVE_LAG = 1.5; // Seconds behind the newest frame, so that the next is there in time.

  run = { events: [], state: 'waiting' };
  seconds = [];
  frames = new Frames();
  time = 1;
  playing = true;
  following = false;
  chosen = null;
  scene = null;
  isServed = true;
  stale = true;
  drawn = 0;

  constructor() {
    this.camera = new Camera(byId('world'), () => { this.stale = true; }, (position) => this.chooseAt(position));
    this.world = new World(byId('world'), this.camera);
    this.history = new PeerHistory();
    this.panels = new Panels((time) => this.seek(time), this.history.charts);
    byId('play').onclick = () => this.setPlaying(!this.playing);
    byId('time').oninput = ({ target }) => this.seek(Number(target.value));
    byId('follow').onclick = () => this.follow();
    byId('colouring').onchange = () => this.recolour();
    document.addEventListener('keydown', (event) => this.press(event));
    this.poll();
    requestAnimationFrame((now) => this.animate(now, now));
  }

  get lastSecond() {
    return this.seconds.at(-1)?.second ?? 0;
  }

  get firstSecond() {
    return this.run.first_frame ?? 1;
  }

  get notice() {
    const { summary, state, folder, command } = this.run;
    if (!this.isServed && summary) return `The run ${state === 'finished' ? 'has finished' : 'was stopped'}. To replay it: earshot watch ${folder}`;
    const hasNoPlaces = command === 'logs' && this.scene?.x.length === 0 && this.seconds[this.scene.frame.second - 1]?.peers > 0;
    return hasNoPlaces ? 'These logs hold no positions, so only their traffic is shown.' : '';
  }

  async poll() {
    let more = false;
    try {
      const run = await (await fetch(`api/run?after=${this.lastSecond}`)).json();
      more = this.take(run);
      this.isServed = true;
      this.history.show(this.chosen, this.run, this.lastSecond);
    } catch {
      this.isServed = false;
      this.stale = true;
      if (!this.run.summary) this.panels.showState('disconnected');
    }
    setTimeout(() => this.poll(), more ? 0 : Viewer.POLL_MS);
  }

  /** True if the server has more. */
  take({ seconds, more, ...run }) {
    const isNew = run.id !== this.run.id;
    if (isNew && this.seconds.length > 0) {
      Object.assign(this, { seconds: [], frames: new Frames(), scene: null, chosen: null, time: 1 });
      return true;
    }
    const changed = seconds.length > 0 || JSON.stringify(run) !== JSON.stringify(this.run);
    this.run = run;
    this.seconds = this.seconds.concat(seconds);
    this.panels.showState(run.state);
    if (isNew) this.begin();
    this.time = Math.max(this.time, this.firstSecond);
    if (changed) {
      this.panels.showRun(run, this.seconds);
      this.recolour();
    }
    return more;
  }

  /** An address may end in #t=SECOND&peer=ID. */
  begin() {
    const wanted = new URLSearchParams(location.hash.slice(1));
    this.chosen = wanted.get('peer');
    this.following = ['live', 'waiting'].includes(this.run.state) && !wanted.has('t');
    this.time = Math.max(Number(wanted.get('t')) || 1, 1);
    this.setPlaying(!wanted.has('t'));
    fetch('api/map').then((response) => response.json()).catch(() => null).then((map) => {
      this.world.setMap(map);
      this.stale = true;
    });
  }

  setPlaying(playing) {
    if (playing && this.time >= this.lastSecond && this.run.state !== 'live') this.time = this.firstSecond;
    this.playing = playing;
    this.following &&= playing;
    byId('play').textContent = playing ? 'Pause' : 'Play';
  }

  seek(time) {
    this.time = Math.max(Math.min(time, this.lastSecond), this.firstSecond);
    this.following = false;
    this.stale = true;
  }

  follow() {
    this.setPlaying(true);
    this.following = true;
  }

  press(event) {
    const actions = {
      ' ': () => this.setPlaying(!this.playing),
      ArrowLeft: () => this.seek(Math.round(this.time) - 1),
      ArrowRight: () => this.seek(Math.round(this.time) + 1),
      Escape: () => this.choose(null),
    };
    const isForControl = event.key === ' ' && event.target.matches('button, select');
    if (!Object.hasOwn(actions, event.key) || isForControl || event.altKey) return;
    event.preventDefault();
    actions[event.key]();
  }

  choose(id) {
    this.chosen = id;
    this.history.show(id, this.run, this.lastSecond);
    this.stale = true;
  }

  chooseAt([x, y]) {
    if (!this.scene) return;
    const [width, height] = this.camera.world;
    const away = (place) => Math.hypot(this.scene.x[place] - x, this.scene.y[place] - y);
    const nearest = this.scene.x.reduce((best, unused, place) => (away(place) < away(best) ? place : best), 0);
    const inside = x >= 0 && x <= width && y >= 0 && y <= height;
    this.choose((inside && this.scene.frame.peer[nearest]) || null);
  }

  recolour() {
    const hosts = this.scene?.frame.hosts ?? [];
    const groups = this.run.group_names ?? [];
    byId('by-group').hidden = groups.length === 0;
    byId('by-host').hidden = !hosts.some(Boolean);
    this.colouring = COLOURINGS[byId('colouring').value](this.seconds, hosts, groups);
    byId('scale').replaceChildren(...this.colouring.legend);
    this.stale = true;
  }

  advance(elapsed) {
    const live = this.run.state === 'live';
    let speed = Number(byId('speed').value);
    if (this.following && live) {
      const behind = this.lastSecond + 0.5 - Viewer.LIVE_LAG - this.time;
      if (behind > 3) this.time += behind;
      else speed = Math.min(Math.max(1 + behind / 4, 0.5), 1.5);
    }
    if (this.frames.has(this.time)) this.time = Math.min(this.time + speed * elapsed, this.lastSecond);
    if (this.time >= this.lastSecond && !live) this.setPlaying(false);
  }

  animate(now, before) {
    requestAnimationFrame((later) => this.animate(later, now));
    if (this.lastSecond > 0) {
      if (this.playing) this.advance(Math.min((now - before) / 1000, 0.5));
      this.frames.prepare(Math.min(this.time, this.lastSecond), this.lastSecond);
    }
    const time = Math.min(this.time, this.lastSecond);
    if (!this.stale && time === this.timeDrawn) return;
    this.panels.showTime(time, this.lastSecond, this.run, this.notice);
    if (this.lastSecond > 0 && !this.frames.has(time)) return;
    this.draw(time);
  }

  draw(time) {
    const settings = this.run.settings ?? {};
    const before = this.scene?.frame;
    this.scene = this.frames.at(time, 1.5 * (settings['max-speed'] ?? Infinity));
    const frame = this.scene?.frame;
    if (frame?.hosts.length !== before?.hosts.length || !this.colouring) this.recolour();
    if (frame !== before || this.chosen !== this.chosenDrawn || !frame) {
      const second = this.seconds.findLast((each) => each.second <= time);
      this.panels.showSecond(second);
      byId('peer').replaceChildren(...(this.chosen ? peerPanel(this.chosen, frame, this.run.group_names ?? [], (id) => this.choose(id)) : everyonePanel(second)));
    }
    // Bare logs do not say how large their world was, and a host may have joined a larger one.
    const given = String(settings.world).split('x').map(Number);
    const [width, height] = ['x', 'y'].map((axis, at) =>
      (frame?.[axis] ?? []).reduce((most, value) => Math.max(most, value), given[at] || this.camera.world[at]));
    this.world.draw(this.scene, {
      width, height, square: settings['aoi-shape'] === 'square', colourOf: this.colouring.colourOf, chosen: frame?.places.get(this.chosen),
    });
    if (frame !== before) this.panels.showTime(time, this.lastSecond, this.run, this.notice);
    Object.assign(this, { stale: false, timeDrawn: time, chosenDrawn: this.chosen, drawn: this.drawn + 1 });
  }
}

const viewer = new Viewer();
