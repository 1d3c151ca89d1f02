package systemtest

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/chromedp/chromedp"

	"sentistream/app/internal/monitor"
	. "sentistream/internal/testkit"
)

var pages = []string{
	"overview", "problems", "problem?problem=leaks", "compare?product=SAMPLE-KETTLE&product=SAMPLE-EARBUDS", "live", "alerts", "trends", "products", "product?product=SAMPLE-EARBUDS", "aspects", "aspect?aspect=battery", "words", "reviews?term=battery", "stars",
	"profile", "breakdown", "topics", "segments", "graph",
}

// tour opens every page, and waits for a condition on each.
func (b browser) tour(origin, state, condition string) {
	for _, page := range pages {
		b.do(chromedp.Navigate(origin+"/"+page), chromedp.EmulateViewport(390, 800))
		b.until("!!document.querySelector('.card') && " + condition)
		b.until("document.documentElement.scrollWidth <= 390")
		name, _, _ := strings.Cut(page, "?")
		b.photograph(state + "-" + name)
	}
	b.do(chromedp.EmulateViewport(1280, 800))
}

const (
	drawn   = "!document.querySelector('.card:not([hidden]) .loading, .failure, .plot:empty')"
	failing = "!!document.querySelector('.failure')"
)

func TestTheDashboardInABrowser(t *testing.T) {
	Long(t, Downloads)
	u, addr := newUser(t), FreeAddr()
	b, origin := newBrowser(t), "http://"+addr
	local := startLocal(t, "--data-dir", u.dir)
	server := Start(t, []string{"SENTISTREAM_TOKEN=sesame"}, sentistream, "serve", "--listen", addr, "--data-dir", u.dir, "--allow-analyses")
	Eventually(t, "serve is ready", func() bool { return monitor.Probe(t.Context(), addr) == nil })
	containsAll(t, get(addr, "/api/v1/trends"), "401")
	b.do(chromedp.Navigate("http://any:sesame@" + addr))
	b.sees(".note", "No reviews yet")
	b.tour(origin, "empty", drawn)

	b.do(chromedp.Navigate(origin + "/live"))
	run := u.start("run", "--sample", "--model", "linear", "--aspects", "--complaints", "--rate", "40", "--keep", "--listen", "off")
	for seen, rises := 0, 0; rises < 3; rises++ {
		Eventually(t, "the count rises", func() bool {
			now, _ := strconv.Atoi(b.text(".tiles:not(.verdict) .tile:first-child strong"))
			before := seen
			seen = max(seen, now)
			return now > before
		})
	}
	b.sees(".partitions", "012")
	b.sees(".verdict", "The source")
	b.photograph("running-live")
	b.follow("Attention")
	b.sees(".alert.firing", "Stainless steel electric kettle")
	b.sees(".alert.firing .chip", "lid")
	b.sees(".problems .what", "leaks")

	var dutch strings.Builder
	for i := range 5 {
		fmt.Fprintf(&dutch, "Het was na %d dagen kapot, zonde van het geld.\n", i+2)
	}
	u.start("replay", WriteFile(t, "dutch.txt", dutch.String())).Succeed()
	b.sees(".notice", "No model can read 5 reviews in Dutch")
	b.follow("Pipeline")

	const script = `<script>document.title = "taken"</script><img src=x onerror="document.title = 'taken'">`
	const product = `<b>/../?a=1&b#"`
	row := Must(json.Marshal(map[string]any{"product_id": product, "product_title": script, "title": script, "text": "É 😀 " + script + " The battery is awful. " + strings.Repeat("x", 300), "rating": 5}))
	u.start("replay", WriteFile(t, "script.jsonl", string(row))).Succeed()
	b.sees(".arriving .review:first-child p", script)
	b.do(chromedp.Click(chromedp.CSS(".arriving .review:first-child a")))
	b.sees("h1", script)
	b.sees(".review h3", script)
	b.sees(".review p mark", "battery")
	b.until("document.title.startsWith('<script>') && !document.querySelector('main script, main img')")
	u.start("replay", "--products", WriteFile(t, "catalogue.jsonl", string(Must(json.Marshal(map[string]any{"product_id": product, "title": script, "store": script}))))).Succeed()
	b.do(chromedp.Navigate(origin + "/graph"))
	b.sees(".note", "has not been computed")
	for _, analysis := range []string{"topics", "segments", "graph"} {
		b.do(chromedp.Navigate(origin+"/"+analysis), chromedp.Click(chromedp.CSS("button.action")))
		b.sees(".heading p", "As of")
	}
	b.tour(origin, "full", drawn)
	b.until("document.querySelectorAll('.plot .hub').length > 5 && document.querySelectorAll('.plot .edge').length > 50")
	b.follow("Products")
	b.follow("Breakdown")
	b.until("[...document.querySelectorAll('td .name')].some((e) => e.textContent.startsWith('<script>')) && !document.querySelector('main script, main img')")
	b.follow("Price")
	b.sees("td .name", "10 to 50")

	b.follow("Ranking")
	b.do(chromedp.SendKeys(chromedp.CSS("[name=search]"), "earbuds\r"))
	b.until("location.search == '?search=earbuds' && document.querySelectorAll('tbody tr').length == 1")
	b.follow("Wireless earbuds")
	b.sees(".tile:first-child strong", "130")
	b.sees(".alert", "resolved")
	b.sees(".problems", "battery")
	b.sees(".aspects", "sound")
	b.until(drawn)
	b.eval("document.querySelector('.u-over').scrollIntoView()")
	var box struct{ X, Y, Width float64 }
	Check(json.Unmarshal([]byte(b.eval("JSON.stringify(document.querySelector('.u-over').getBoundingClientRect())")), &box))
	b.do(chromedp.DragAndDropXY(box.X+box.Width*19.5/23, box.Y+50, box.X+box.Width*20.5/23, box.Y+50)) // of 23 months
	b.until("location.search.endsWith('from=2026-08-01&to=2026-09-30')")
	b.do(chromedp.Reload())
	b.sees(".tile:first-child strong", "32")
	b.do(chromedp.Click(chromedp.CSS(".alert.of-sentiment .chip.bad")))
	b.sees(".chip.on", "Aspect battery")
	b.do(chromedp.Navigate(origin + "/words?product=SAMPLE-EARBUDS"))
	b.follow("stopped working")
	b.sees(".review mark", "stopped working")

	b.do(chromedp.Navigate(origin + "/aspects"))
	b.follow("battery")
	b.sees(".said mark.aspect.negative", "attery")
	b.sees("td .name", "Wireless earbuds")
	b.follow("All such reviews →")
	b.sees(".review mark.aspect.negative", "attery")
	b.do(chromedp.Navigate(origin + "/reviews?language=nl"))
	b.until("document.querySelector('select')?.value == 'nl' && document.querySelectorAll('.review').length == 5")
	b.sees(".review .badge", "Dutch: no model")

	b.checkCounts(origin)
	b.checkControls(origin)
	b.checkContrast(origin)

	run.Interrupt()
	if os.Getenv("SENTISTREAM_TEST_SCREENSHOTS") != "" {
		local.Signal(syscall.SIGSTOP)
		b.tour(origin, "loading", "true")
	}
	b.do(chromedp.Navigate(origin + "/live"))
	b.sees(".heading .badge", "connected")
	server.Signal(syscall.SIGSTOP)
	b.sees(".failure", "The server does not answer")
	server.Signal(syscall.SIGCONT)
	local.Kill()
	b.tour(origin, "unavailable", failing)
	startLocal(t, "--data-dir", u.dir)
	b.until(drawn)
}

func TestInsightsOfTheSample(t *testing.T) {
	Long(t, Downloads)
	u := newUser(t)
	var firing atomic.Int64
	webhook := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		var body struct{ Text string }
		if Check(json.NewDecoder(r.Body).Decode(&body)); strings.HasPrefix(body.Text, "Complaints about Stainless steel electric kettle") {
			firing.Add(1)
		}
	}))
	defer webhook.Close()
	startLocal(t, "--data-dir", u.dir)
	for range 2 {
		containsAll(t, u.start("run", "--sample", "--model", "linear", "--aspects", "--complaints", "--webhook", webhook.URL, "--webhook-kinds", "sentiment").Succeed(), "FIRING", "lid")
	}
	if firing.Load() != 1 {
		t.Errorf("the alert was sent %d times", firing.Load())
	}

	addr := FreeAddr()
	u.start("serve", "--listen", addr)
	Eventually(t, "serve is ready", func() bool { return monitor.Probe(t.Context(), addr) == nil })
	for name, shown := range map[string]string{
		"problems": "leaks", "digest": "# Reviews from", "aspects": "battery", "languages": "420", "alerts": "RESOLVED  Wireless earbuds", "products": "SAMPLE-ROUTER", "keywords": "stopped working", "agreement": "level 5", "reviews": "Stainless steel electric kettle",
	} {
		containsAll(t, u.start("insights", name).Succeed(), shown)
		var printed, served any
		Check(json.Unmarshal([]byte(u.start("insights", name, "--from", "2026-01-01", "--json").Succeed()), &printed))
		Check(json.Unmarshal([]byte(strings.TrimPrefix(get(addr, "/api/v1/"+name+"?from=2026-01-01"), "200 OK")), &served))
		if string(Must(json.Marshal(printed))) != string(Must(json.Marshal(served))) {
			t.Errorf("the command and the route %s differ", name)
		}
	}
	containsAll(t, u.start("insights", "live").Succeed(), "420 reviews", "0 to score")
	u.fails(2, "--limit takes 1 to 1000", "insights", "products", "--limit", "0")

	for name, shown := range map[string]string{
		"profile": "420 reviews of 10 products", "breakdown": "Sample Home", "topics": "Dual-band Wi-Fi router", "segments": "Segment 2", "graph": "Wireless earbuds",
	} {
		containsAll(t, u.start("insights", name).Succeed(), shown)
		printed := u.start("insights", name, "--json").Succeed()
		if served := strings.TrimPrefix(get(addr, "/api/v1/"+name), "200 OK"); strings.TrimSpace(served) != strings.TrimSpace(printed) {
			t.Errorf("the command and the route %s differ:\n%.300s\n%.300s", name, printed, served)
		}
	}
	containsAll(t, u.start("insights", "topics").Succeed(), "classified 0 products")
	containsAll(t, u.start("insights", "topics", "--labels", "Coffee,Pets,Others").Succeed(), "classified 10 products")
	u.prints("SAMPLE-GRINDER", "query", "SELECT argMax(product_id, topic_score) FROM product_topics WHERE topic = 'Coffee'")

	examples := WriteFile(t, "topics.txt", "Hot drinks: kettle, coffee grinder, teapot\nOthers: router, headphones, dog bed, lamp, backpack\n")
	u.start("insights", "topics", "--label-examples", examples).Succeed()
	u.prints("['SAMPLE-GRINDER','SAMPLE-KETTLE']", "query", "SELECT arraySort(groupArray(product_id)) FROM product_topics WHERE topic = 'Hot drinks'")
	u.start("aspect-groups", "set", WriteFile(t, "groups.txt", "Power: battery, charging\n")).Succeed()
	containsAll(t, u.start("insights", "aspects", "--aspect", "battery life").Succeed(), "power")
	u.fails(1, "line 1 has no name", "aspect-groups", "set", WriteFile(t, "groups.txt", "power\n"))
	u.start("aspect-groups", "set", WriteFile(t, "groups.txt", "")).Succeed()
	u.start("problem-groups", "set", WriteFile(t, "groups.txt", "Wet counter: lid leaks, leaks\n")).Succeed()
	u.prints("wet counter: leaks, lid leaks, wet counter", "problem-groups", "list")
	page := filepath.Join(t.TempDir(), "digest.html")
	u.start("insights", "digest", "--from", "2026-01-01", "--out", page).Succeed()
	containsAll(t, string(Must(os.ReadFile(page))), "<h2>New problems</h2>", "battery runs down fast, in 8 of 80 reviews")
	u.start("watch-words", "set", "counter").Succeed()
	containsAll(t, u.start("insights", "alerts", "--kind", "safety").Succeed(), "They report: counter")
	u.start("insights", "topics").Succeed()

	recipes := regexp.MustCompile("(?s)```sql\n(.*?)```").FindAllSubmatch(Must(os.ReadFile("../../../docs/data.md")), -1)
	for _, recipe := range recipes {
		if u.start("query", "--format", "TSV", string(recipe[1])).Succeed() == "" {
			t.Errorf("no rows from:\n%s", recipe[1])
		}
	}
	if len(recipes) == 0 {
		t.Error("found no recipes")
	}
}
