// Package dashboard serves pages over insights.
package dashboard

import (
	"bytes"
	"cmp"
	"embed"
	"html/template"
	"log/slog"
	"net"
	"net/http"
	"net/url"
	"slices"

	"sentistream/insights"
	"sentistream/internal/database"
)

//go:embed trend.html style.css
var files embed.FS

var page = template.Must(template.ParseFS(files, "trend.html"))

// New returns the pages. Unless remote, they answer only to loopback names, as any web page can point its own at 127.0.0.1.
func New(db *database.DB, remote bool) http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /style.css", http.FileServerFS(files))
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, r *http.Request) { showTrend(w, r, db) })
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if host := (&url.URL{Host: r.Host}).Hostname(); !remote && host != "localhost" && !net.ParseIP(host).IsLoopback() {
			http.Error(w, "this server answers only to localhost; start it with --allow-remote", http.StatusForbidden)
			return
		}
		w.Header().Set("Content-Security-Policy", "default-src 'none'; style-src 'self'; form-action 'self'; frame-ancestors 'none'; base-uri 'none'")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		mux.ServeHTTP(w, r)
	})
}

func showTrend(w http.ResponseWriter, r *http.Request, db *database.DB) {
	by := insights.Period(cmp.Or(r.FormValue("by"), string(insights.Auto)))
	if err := by.Validate(); err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	trend, err := insights.Trends(r.Context(), db, by, r.FormValue("product"))
	if err != nil {
		slog.Warn("cannot show the trend", "error", err)
		http.Error(w, "ClickHouse does not answer; the server's log says why", http.StatusServiceUnavailable)
		return
	}
	slices.Reverse(trend.Windows)
	var html bytes.Buffer
	if err := page.Execute(&html, map[string]any{"Trend": trend, "Chosen": by, "Periods": insights.Periods}); err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	_, _ = html.WriteTo(w)
}
