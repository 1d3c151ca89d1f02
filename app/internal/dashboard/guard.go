package dashboard

import (
	"cmp"
	"mime"
	"net/http"
	"strings"

	"sentistream/app/internal/web"
	"sentistream/internal/loopback"
)

// With trusted types required and no policy allowed, the browser itself refuses to parse any string as HTML.
const contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"form-action 'self'; frame-ancestors 'none'; base-uri 'none'; require-trusted-types-for 'script'; trusted-types 'none'"

func guard(o Options, next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Security-Policy", contentPolicy)
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Cross-Origin-Resource-Policy", "same-origin")
		h.Set("Referrer-Policy", "no-referrer")
		h.Set("Cache-Control", "no-store")
		switch {
		case o.Token != "" && !carries(r, o.Token):
			h.Set("WWW-Authenticate", `Basic realm="sentistream: any user name, and the token as the password", charset="UTF-8"`)
			web.Refuse(w, http.StatusUnauthorized,
				"this server needs its token: send Authorization: Bearer TOKEN, or give it as the password")
		case o.Token == "" && !o.AllowRemote && !loopback.Named(r.Host):
			web.Refuse(w, http.StatusForbidden,
				"this server answers only to localhost; start it with SENTISTREAM_TOKEN set, or with --allow-remote")
		case r.Method == http.MethodPost && strings.HasPrefix(r.URL.Path, jobsPrefix):
			if isFromAnotherSite(r) {
				web.Refuse(w, http.StatusForbidden,
					"a POST must come from this server's own pages or from a program, with Content-Type: application/json")
				return
			}
			next.ServeHTTP(w, r)
		case r.Method != http.MethodGet && r.Method != http.MethodHead:
			h.Set("Allow", "GET, HEAD")
			web.Refuse(w, http.StatusMethodNotAllowed,
				"this route only reads; use GET, or start `run` or `score` with --ingest to POST reviews")
		default:
			next.ServeHTTP(w, r)
		}
	})
}

// isFromAnotherSite goes by what the browser says of a request's origin. For a browser that says nothing, it also asks
// for a content type that no form can send, and that another site's script may send only with a consent we never give.
func isFromAnotherSite(r *http.Request) bool {
	contentType, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type"))
	return http.NewCrossOriginProtection().Check(r) != nil || contentType != "application/json"
}

func carries(r *http.Request, token string) bool {
	_, password, _ := r.BasicAuth()
	return web.IsToken(cmp.Or(web.BearerToken(r), password), token)
}
