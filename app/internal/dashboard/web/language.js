// Says how many reviews no model could read.
import { el, fill } from './dom.js';
import { link } from './address.js';
import { count, languageName, plural } from './format.js';
import { keepAsking } from './refresh.js';

export function unreadNotice(filters, signal) {
  const notice = el('p.notice', { hidden: true });
  keepAsking('languages', filters, signal, null, ({ languages }) => {
    const unread = languages.filter((l) => l.unsupported > 0).sort((a, b) => b.unsupported - a.unsupported);
    const total = unread.reduce((sum, l) => sum + l.unsupported, 0);
    notice.hidden = !total;
    fill(notice, `No model knows the language of ${plural(total, 'review')}: `,
      unread.slice(0, 4).map((l, i) => [i > 0 && ', ', el('a', { href: link('/reviews', { ...filters, language: l.language || 'unknown' }) }, languageName(l.language)), ` ${count(l.unsupported)}`]),
      unread.length > 4 && ', and others',
      '. They count only in the stars, and raise no alert.');
  });
  return notice;
}
