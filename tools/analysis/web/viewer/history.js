'use strict';
/* global FROM_ZERO, NEAR_ONE, byId, cssColour, line, lineChart, rate, threeDigits */
/* exported PeerHistory */

/** The charts of the chosen peer, over the whole run. */
class PeerHistory {
  constructor() {
    this.peer = null;
    this.rows = [];
    this.isLoading = false;
    this.charts = [
      lineChart(byId('peer-traffic'), [line('upload', cssColour('--text')), line('download', '#7b86a3')], { formatY: rate, y: FROM_ZERO }),
      lineChart(byId('peer-consistency'), [line('whole AOI', cssColour('--good'))], { formatY: threeDigits, y: NEAR_ONE }),
    ];
  }

  /** Call it whenever the choice or the run may have changed. The peer is an id, or null. */
  async show(peer, run, lastSecond) {
    document.body.classList.toggle('has-peer', peer !== null);
    if (peer !== this.peer) {
      Object.assign(this, { peer, rows: [] });
      this.draw(run);
    }
    const rows = this.rows;
    const after = rows.length > 0 ? rows[rows.length - 1].second : 0;
    if (peer === null || after >= lastSecond || this.isLoading) return;
    this.isLoading = true;
    rows.push(...await fetch(`api/peer?id=${encodeURIComponent(peer)}&after=${after}`).then((response) => response.json()).catch(() => []));
    this.isLoading = false;
    this.draw(run);
  }

  draw({ events }) {
    const series = [
      [(row) => row.upload, (row) => row.download],
      [(row) => (row.in_aoi > 0 ? 1 - row.missed_count / row.in_aoi : null)],
    ];
    this.charts.forEach((chart, which) => {
      chart.data.datasets.forEach((dataset, at) => {
        dataset.data = this.rows.map((row) => ({ x: row.second, y: 'upload' in row ? series[which][at](row) : null }));
      });
      chart.events = events;
      chart.update();
    });
  }
}
