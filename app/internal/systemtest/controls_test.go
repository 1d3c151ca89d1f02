package systemtest

import (
	"encoding/json"
	"net/http"
	"strings"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	. "sentistream/internal/testkit"
)

// checkCounts follows every count on every page, with and without filters, to the total of its list.
func (b browser) checkCounts(origin string) {
	checked := map[string]bool{}
	for _, page := range pages {
		for _, filters := range []string{"", "from=2026-03-01&term=the"} {
			b.do(chromedp.Navigate(origin + "/" + page + map[bool]string{true: "&", false: "?"}[strings.Contains(page, "?")] + filters))
			b.until("!!document.querySelector('.card') && " + drawn)
			var links [][2]string
			Check(json.Unmarshal([]byte(b.eval("JSON.stringify([...document.querySelectorAll('a.count')].map((a) => [a.search, a.dataset.count]))")), &links))
			for _, link := range links {
				if checked[link[0]+link[1]] {
					continue
				}
				checked[link[0]+link[1]] = true
				request := Must(http.NewRequest(http.MethodGet, origin+"/api/v1/reviews"+link[0], nil))
				request.SetBasicAuth("any", "sesame")
				response := Must(http.DefaultClient.Do(request)) //nolint:bodyclose // it is, below
				var list struct{ Total, Mentions json.Number }
				Check(json.NewDecoder(response.Body).Decode(&list))
				Check(response.Body.Close())
				if string(list.Total) != link[1] && string(list.Mentions) != link[1] {
					b.t.Errorf("%s shows %s for %s, whose list has %+v", page, link[1], link[0], list)
				}
			}
		}
	}
	if len(checked) < 200 {
		b.t.Errorf("the pages have only %d counts", len(checked))
	}
}

func (b browser) press(keys string) { b.do(chromedp.KeyEvent(keys)) }

func (b browser) checkControls(origin string) {
	// A click focuses a date, and what is typed goes along with the next click.
	b.do(chromedp.Navigate(origin+"/trends"), chromedp.Click(chromedp.CSS("[name=from]")))
	b.until("document.activeElement.name == 'from'")
	b.press(kb.ArrowLeft + kb.ArrowLeft + "03032026")
	b.follow("Month")
	b.until("location.search == '?by=month&from=2026-03-03'")

	// Two products are chosen by the keyboard, and stay chosen in another section.
	for _, words := range []string{"steel kettle", "earbuds"} {
		b.eval("document.querySelector('[name=picker]').focus()")
		b.press(words + kb.Enter)
		b.sees(".chip.on", strings.Fields(words)[0])
	}
	b.follow("Compare →")
	b.sees(".compared th", "Wireless earbuds")
	b.follow("Opinions")
	b.until("location.search == '?from=2026-03-03&product=SAMPLE-KETTLE&product=SAMPLE-EARBUDS'")

	b.do(chromedp.Navigate(origin+"/reviews"), chromedp.SendKeys(chromedp.CSS("[name=term]"), "stopped working"))
	b.follow("Negative")
	b.until("location.search == '?label=negative&term=stopped+working'")
	b.sees(".review mark.term", "topped working")

	// The focus stays on Next, which comes before the list.
	b.do(chromedp.Navigate(origin + "/reviews"))
	b.sees(".total", "426 reviews")
	b.eval("document.querySelector('.body a').focus()")
	for _, next := range []string{"40", "60"} {
		b.press(kb.Enter)
		b.until("document.activeElement.search == '?offset=" + next + "' && " + drawn)
	}

	b.eval("scrollTo(0, 900), document.querySelector('.review .meta a').click()")
	b.until("location.pathname == '/product' && " + drawn)
	b.eval("history.back()")
	b.until("location.pathname == '/reviews' && scrollY == 900")

	// An empty page names its cause.
	b.do(chromedp.Navigate(origin + "/product?product=SAMPLE-KETTLE&from=2099-01-01"))
	b.sees("h1", "electric kettle")
	b.until(drawn + " && !document.querySelector('main code')")
	b.do(chromedp.Navigate(origin + "/product?product=absent"))
	b.sees(".heading", "No stored review has this product id")
}

// worstContrast is the lowest WCAG ratio of any chip, badge or active tab, with its text.
const worstContrast = `(() => {
	const pen = document.createElement('canvas').getContext('2d', { willReadFrequently: true });
	const luminance = (colours) => {
		for (pen.fillStyle of colours) pen.fillRect(0, 0, 1, 1);
		const [r, g, b] = [...pen.getImageData(0, 0, 1, 1).data].map((v) => (v / 255 <= 0.04045 ? v / 255 / 12.92 : ((v / 255 + 0.055) / 1.055) ** 2.4));
		return 0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05;
	};
	const behind = (e) => (e ? [...behind(e.parentElement), getComputedStyle(e).backgroundColor] : []);
	return [...document.querySelectorAll('.chip, .badge, [aria-current]')].map((e) => {
		const ratio = luminance([getComputedStyle(e).color]) / luminance(behind(e));
		return [Math.max(ratio, 1 / ratio), e.textContent];
	}).sort((a, b) => a[0] - b[0])[0].join(' ');
})()`

func (b browser) checkContrast(origin string) {
	for _, scheme := range []string{"dark", "light"} {
		Must(chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}}))
		for _, page := range []string{"alerts?product=SAMPLE-KETTLE", "reviews?rating=5"} {
			b.do(chromedp.Navigate(origin + "/" + page))
			b.until("!!document.querySelector('.badge') && " + drawn)
			if worst := b.eval(worstContrast); b.eval("parseFloat("+string(Must(json.Marshal(worst)))+") >= 4.5") != "true" {
				b.t.Errorf("on %s, %s: %s", page, scheme, worst)
			}
		}
	}
}
