package dashboard

import (
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"sentistream/app/internal/teststore"
	. "sentistream/internal/testkit"
)

func post(h http.Handler, path string, headers ...string) *httptest.ResponseRecorder {
	r, w := httptest.NewRequest(http.MethodPost, "http://localhost"+path, nil), httptest.NewRecorder()
	r.Header.Set("Content-Type", "application/json")
	for pair := range slices.Chunk(headers, 2) {
		r.Header.Set(pair[0], pair[1])
	}
	h.ServeHTTP(w, r)
	return w
}

func TestOnlyOurOwnPagesStartAnAnalysis(t *testing.T) {
	const route = jobsPrefix + "segments"
	answers(t, post(New(t.Context(), Options{}), route), http.StatusForbidden, "--allow-analyses")
	answers(t, post(New(t.Context(), Options{AllowAnalyses: true, Token: "sesame"}), route), http.StatusUnauthorized, "token")
	h := New(t.Context(), Options{AllowAnalyses: true})
	for _, headers := range [][]string{
		{"Sec-Fetch-Site", "cross-site"}, {"Sec-Fetch-Site", "same-site"}, {"Origin", "http://localhost:3000"}, {"Origin", "null"},
		{"Content-Type", "text/plain; application/json"}, {"Content-Type", "application/x-www-form-urlencoded"}, {"Content-Type", ""},
	} {
		answers(t, post(h, route, headers...), http.StatusForbidden, "own pages")
	}
	answers(t, post(h, prefix+"trends"), http.StatusMethodNotAllowed, "only reads")
	answers(t, get(h, route), http.StatusOK, `"state":"idle"`)
}

func TestAnAnalysisIsComputedOnRequest(t *testing.T) {
	s := teststore.New(t)
	h := New(t.Context(), Options{DB: s.DB, AllowAnalyses: true})
	compute := func(name string) *httptest.ResponseRecorder {
		answers(t, post(h, jobsPrefix+name, "Sec-Fetch-Site", "same-origin"), http.StatusAccepted, `"allowed":true`)
		Eventually(t, "the job ends", func() bool { return !strings.Contains(get(h, jobsPrefix+name).Body.String(), running) })
		return get(h, jobsPrefix+name)
	}
	answers(t, compute("segments"), http.StatusOK, `"state":"failed","step":"no such reviews are stored`)
	s.Add(teststore.Run("p", 0, 60, 20, "Good", "Broke in a week")...)
	answers(t, compute("segments"), http.StatusOK, `"state":"done"`)
	answers(t, get(h, prefix+"segments"), http.StatusOK, `"reviews":60`)
}

func TestOneAnalysisRunsAtATime(t *testing.T) {
	j, mux := &jobs{allowed: true, latest: map[string]job{"graph": {true, running, "reading", 0.3}}}, http.NewServeMux()
	j.route(mux)
	answers(t, post(mux, jobsPrefix+"graph"), http.StatusAccepted, `"step":"reading"`)
	answers(t, post(mux, jobsPrefix+"topics"), http.StatusConflict, "computing the graph")
}
