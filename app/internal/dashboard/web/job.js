// Offers to compute an analysis, and follows the server's progress.

import { go } from './address.js';
import { el, fill } from './dom.js';
import { ask, sentence } from './panel.js';

const followAfter = 500;

// jobBar shows the page again once the analysis is done.
export function jobBar(name, signal) {
  const bar = el('.job');
  const route = /** @type {`jobs/${'topics' | 'segments' | 'graph'}`} */ (`jobs/${name}`);
  let watched = false;

  const problem = (why) => el('span.worse', { role: 'alert' }, sentence(why));
  const button = () => el('button.action', { onclick: start }, `Compute the ${name}`);

  async function start() {
    try {
      const response = await fetch(`${location.origin}/api/v1/${route}`, {
        method: 'POST',
        headers: { 'Content-Type': 'application/json' },
        signal,
      });
      const job = await response.json();
      watched = !job.error;
      if (job.error) fill(bar, button(), problem(job.error));
      else draw(job);
    } catch {
      fill(bar, button(), problem('the server does not answer'));
    }
  }

  function draw(job) {
    if (job.state === 'running') {
      watched = true;
      fill(
        bar,
        el('progress', { value: job.done, ariaLabel: `Computing the ${name}` }),
        el('span', { role: 'status' }, sentence(job.step)),
      );
      setTimeout(() => ask(route, {}, signal, [], draw), followAfter);
    } else if (job.state === 'done' && watched) {
      go(location.href);
    } else if (job.state === 'failed' || watched) {
      fill(
        bar,
        job.allowed && button(),
        problem(job.state === 'failed' ? job.step : 'the server stopped before the analysis was done'),
      );
    } else if (job.allowed) {
      fill(bar, button(), el('span', 'From all reviews that are stored now.'));
    } else {
      fill(
        bar,
        el(
          'span',
          el('code', `sentistream insights ${name}`),
          ' computes it. For a button here, start the server with ',
          el('code', '--allow-analyses'),
        ),
      );
    }
  }

  ask(route, {}, signal, [], draw);
  return bar;
}
