package dashboard

import (
	"crypto/sha256"
	"crypto/subtle"
	"mime"
	"net/http"
	"strings"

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
			refuse(w, http.StatusUnauthorized,
				"this server needs its token: send Authorization: Bearer TOKEN, or give it as the password")
		case o.Token == "" && !o.AllowRemote && !loopback.Named(r.Host):
			refuse(w, http.StatusForbidden,
				"this server answers only to localhost; start it with SENTISTREAM_TOKEN set, or with --allow-remote")
		case r.Method == http.MethodPost && strings.HasPrefix(r.URL.Path, jobsPrefix):
			if isFromAnotherSite(r) {
				refuse(w, http.StatusForbidden,
					"a POST must come from this server's own pages or from a program, with Content-Type: application/json")
				return
			}
			next.ServeHTTP(w, r)
		case r.Method != http.MethodGet && r.Method != http.MethodHead:
			h.Set("Allow", "GET, HEAD")
			refuse(w, http.StatusMethodNotAllowed, "this server only reads; use GET")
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
	_, given, basic := r.BasicAuth()
	if scheme, rest, _ := strings.Cut(r.Header.Get("Authorization"), " "); !basic && strings.EqualFold(scheme, "Bearer") {
		given = rest
	}
	a, b := sha256.Sum256([]byte(given)), sha256.Sum256([]byte(token)) // so that not even the length shows in the timing
	return subtle.ConstantTimeCompare(a[:], b[:]) == 1
}
