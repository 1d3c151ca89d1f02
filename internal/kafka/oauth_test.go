package kafka

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"sentistream/internal/retry"
)

func TestATokenIsSharedRenewedAndKeptThroughAnOutage(t *testing.T) {
	var issued, status atomic.Int32
	endpoint := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if code := int(status.Load()); code != 0 {
			w.Header().Set("Location", "/elsewhere")
			http.Error(w, "no such secret: "+r.FormValue("client_secret"), code)
			return
		}
		w.Header().Set("Content-Type", "application/json")
		fmt.Fprintf(w, `{"access_token": "t%d", "expires_in": 3600}`, issued.Add(1))
	}))
	defer endpoint.Close()
	issuer, err := newTokenIssuer(OAuth{TokenURL: endpoint.URL, ClientID: "shop", ClientSecret: "hunter2"})
	if err != nil {
		t.Fatal(err)
	}
	gives := func(want string) {
		t.Helper()
		if got, err := issuer.token(t.Context()); got != want || err != nil {
			t.Errorf("got %q, %v; want %s", got, err, want)
		}
	}
	fails := func(code int32, permanent bool) {
		t.Helper()
		status.Store(code)
		_, err := issuer.token(t.Context())
		if err == nil || retry.IsPermanent(err) != permanent || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("after a %d: %v", code, err)
		}
	}
	gives("t1")
	gives("t1")
	issuer.renewAt = time.Time{}
	gives("t2")
	issuer.renewAt = time.Time{}
	status.Store(http.StatusBadGateway)
	gives("t2")
	issuer.renewAt = time.Time{}
	issuer.expiresAt = time.Time{}
	fails(http.StatusBadGateway, false)
	fails(http.StatusUnauthorized, true)
	fails(http.StatusTemporaryRedirect, true)
}
