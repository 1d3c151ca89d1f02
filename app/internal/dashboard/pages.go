package dashboard

import (
	"context"
	"embed"
	"io/fs"
	"log/slog"
	"mime"
	"net/http"
	"os"
	"path/filepath"
	"strings"

	"sentistream/app/internal/web"
	"sentistream/internal/native"
)

//go:embed web
var webFiles embed.FS

// routePages serves one document at the path of each script in web/pages, which then draws itself.
func routePages(mux *http.ServeMux) {
	document := func(w http.ResponseWriter, r *http.Request) { http.ServeFileFS(w, r, webFiles, "web/index.html") }
	scripts, _ := fs.ReadDir(webFiles, "web/pages")
	for _, script := range scripts {
		mux.HandleFunc("/"+strings.TrimSuffix(script.Name(), ".js"), document)
	}
	mux.HandleFunc("/{$}", document)
	mux.Handle("/web/", http.FileServerFS(webFiles))
	mux.HandleFunc("/lib/uplot.js", chartLibrary(func(script string) string { return script }))
	mux.HandleFunc("/lib/uplot.css",
		chartLibrary(func(script string) string { return filepath.Join(filepath.Dir(script), "uPlot.min.css") }))
}

// FetchChartLibrary spares the first visitor the wait for uPlot. After a failure, the next page tries again.
func FetchChartLibrary(ctx context.Context) { _, _ = native.UPlot.Path(ctx) }

// chartLibrary serves a file of uPlot, and fetches the library if it is missing.
func chartLibrary(file func(script string) string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		script, err := native.UPlot.Path(context.WithoutCancel(r.Context()))
		var content []byte
		if err == nil {
			content, err = os.ReadFile(file(script))
		}
		if err != nil {
			slog.Warn("the dashboard cannot draw charts", "error", err)
			web.Refuse(w, http.StatusServiceUnavailable, "the chart library is missing; the server's log says why")
			return
		}
		w.Header().Set("Content-Type", mime.TypeByExtension(filepath.Ext(r.URL.Path)))
		_, _ = w.Write(content)
	}
}
