package dashboard

import (
	"bufio"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/getkin/kin-openapi/openapi3"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/insights/alerts"
	"sentistream/app/internal/insights/analyses"
	"sentistream/app/internal/teststore"
	"sentistream/internal/database"
	. "sentistream/internal/testkit"
)

func get(h http.Handler, target string, headers ...string) *httptest.ResponseRecorder {
	if strings.HasPrefix(target, "/") {
		target = "http://localhost" + target
	}
	r, w := httptest.NewRequest(http.MethodGet, target, nil), httptest.NewRecorder()
	for pair := range slices.Chunk(headers, 2) {
		r.Header.Set(pair[0], pair[1])
	}
	h.ServeHTTP(w, r)
	return w
}

func answers(t *testing.T, w *httptest.ResponseRecorder, status int, part string) {
	t.Helper()
	if w.Code != status || !strings.Contains(w.Body.String(), part) {
		t.Errorf("got %d %.300s\nwant %d with %s", w.Code, w.Body, status, part)
	}
}

func TestEveryRouteAnswersAsDocumented(t *testing.T) {
	s := teststore.New(t)
	doc := Must(openapi3.NewLoader().LoadFromData(get(New(t.Context(), Options{}), prefix+"openapi.json").Body.Bytes()))
	analysed := false
	check := func() {
		h := New(t.Context(), Options{DB: s.DB, Cluster: s.Cluster})
		for path, item := range doc.Paths.Map() {
			if item.Get == nil {
				continue
			}
			media := item.Get.Responses.Status(http.StatusOK).Value.Content.Get("application/json")
			if media == nil {
				continue
			}
			for _, query := range []string{"", "?product=" + url.QueryEscape("'\\\x00\xff{a:b}") + "&from=0001-01-01&to=9999-12-31"} {
				if len(item.Get.Parameters) == 0 {
					query = ""
				}
				if path == prefix+"compare" {
					query = "?product=p&product=q&" + strings.TrimPrefix(query, "?")
				}
				w := get(h, path+query)
				if !analysed && w.Code == http.StatusNotFound {
					answers(t, w, http.StatusNotFound, "sentistream insights "+strings.TrimPrefix(path, prefix))
					continue
				}
				var body any
				Check(json.Unmarshal(w.Body.Bytes(), &body))
				if err := media.Schema.Value.VisitJSON(body); err != nil || w.Code != http.StatusOK {
					t.Errorf("%s%s: %d %.200s: %.300v", path, query, w.Code, w.Body, err)
				}
			}
		}
	}
	check()
	bare := teststore.Review("", 0, true, "no stars, time or product")
	bare.Rating, bare.Time = 0, time.Time{}
	reviews := slices.Concat(teststore.Run("p", 0, 50, 0, "Good sound", ""), teststore.Run("p", 50, 8, 8, "", "Bad sound, and sparks"))
	for _, r := range reviews[50:] {
		teststore.Complain(teststore.Complain(r, "performance", "Bad sound"), "safety", "sparks")
	}
	reviews[0].UserID, reviews[0].ProductTitle = "u", "Speaker"
	s.Add(append(reviews, bare)...)
	Must(analyses.FindTopics(t.Context(), s.DB, insights.Filter{}, new(teststore.Initials)))
	Must(analyses.FindSegments(t.Context(), s.DB, analyses.SegmentQuery{}))
	Must(analyses.AnalyseGraph(t.Context(), s.DB, analyses.GraphQuery{Limit: 5}))
	analysed = true
	Check((&alerts.Watcher{DB: s.DB}).Finish(t.Context()))
	check()
}

func away(t *testing.T, o Options) http.Handler {
	o.DB = Must(database.New(database.Config{DSN: "http://" + FreeAddr()}))
	return New(t.Context(), o)
}

func TestRefusalsNameTheMend(t *testing.T) {
	h := away(t, Options{})
	answers(t, get(h, prefix+"trends?sql=SELECT+1"), 400, "use alert, aspect, by,")
	answers(t, get(h, prefix+"trends?by=fortnight"), 400, "use minute, day")
	answers(t, get(h, prefix+"trends?from=yesterday"), 400, "2025-01-31")
	answers(t, get(h, prefix+"trends?from=2025-02-01&to=2025-01-01"), 400, `"from must be before to"`)
	answers(t, get(h, prefix+"trends?product="+strings.Repeat("x", 5000)), 400, "up to 4096 bytes")
	answers(t, get(h, prefix+"trends?by=%zz"), 400, "URL-encoded")
	answers(t, get(h, prefix+"products?limit=1001"), 400, "limit takes 1 to 1000")
	answers(t, get(h, prefix+"products?offset=-1"), 400, "offset takes 0 to 9000")
	answers(t, get(h, prefix+"products?sort=1%3BDROP"), 400, "worst, best, falling or reviews")
	answers(t, get(h, prefix+"reviews?term=one,,two"), 400, "50 words or phrases")
	answers(t, get(h, prefix+"reviews?group=colour"), 400, "store=Acme")
	answers(t, get(h, prefix+"problems?complaint=x"), 400, "product, defect")
	answers(t, get(h, prefix+"compare?product=p"), 400, "2 to 6 products")
	answers(t, get(h, prefix+"reviews?rating=6"), 400, "1 to 5")
	answers(t, get(h, prefix+"breakdown?bands=5,1"), 400, "rising prices")
	answers(t, get(h, prefix+"profile?min-price=NaN"), 400, "take a price")
	answers(t, get(h, prefix+"query"), 404, "openapi.json")
	answers(t, get(h, prefix+"trends"), 503, "ClickHouse does not answer")
	answers(t, get(h, prefix+"live"), 503, "ClickHouse does not answer")
}

func TestWhoMayLook(t *testing.T) {
	const elsewhere = "http://shop.test/products"
	local := away(t, Options{})
	answers(t, get(local, "http://[::1]:8080/"), 200, "<title>")
	answers(t, get(local, elsewhere), 403, "--allow-remote")
	answers(t, get(away(t, Options{AllowRemote: true}), elsewhere), 200, "<title>")

	locked := away(t, Options{Token: "sesame", AllowRemote: true})
	for _, target := range []string{"/", "/web/app.js", prefix + "trends", prefix + "live/events"} {
		answers(t, get(locked, target), 401, "Bearer")
		answers(t, get(locked, target, "Authorization", "Bearer sesam"), 401, "Bearer")
	}
	answers(t, get(locked, elsewhere, "Authorization", "Bearer sesame"), 200, "<title>")
	answers(t, get(locked, elsewhere, "Authorization", "Basic YW55OnNlc2FtZQ=="), 200, "<title>") // any:sesame
	if policy := get(local, "/").Header().Get("Content-Security-Policy"); !strings.HasPrefix(policy, "default-src 'none'") || strings.Contains(policy, "unsafe") {
		t.Errorf("the policy is %q", policy)
	}
}

func TestTheStreamPushesWhatArrives(t *testing.T) {
	s := teststore.New(t)
	server := httptest.NewServer(New(t.Context(), Options{DB: s.DB}))
	defer server.Close()
	resp := Must(http.Get(server.URL + prefix + "live/events")) //nolint:bodyclose // on the next line
	defer resp.Body.Close()
	s.Add(teststore.Review("p", 0, true, "line\n\nevent: forged"))
	lines := bufio.NewScanner(resp.Body)
	for lines.Scan() && !strings.Contains(lines.Text(), "forged") { //nolint:revive // reads up to it
	}
	if !strings.HasPrefix(lines.Text(), `data: {"time"`) {
		t.Errorf("got %.100s", lines.Text())
	}
}
