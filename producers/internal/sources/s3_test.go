package sources

import (
	"bytes"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"

	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"

	. "sentistream/internal/testkit"
)

func TestS3ListsOnlyTheKeysThatCanMatch(t *testing.T) {
	store := s3mem.New()
	Check(store.CreateBucket("shop"))
	for _, key := range []string{"in/2024-12.csv", "in/2025-01.csv", "in/2025-02.csv", "inbox.csv"} {
		Must(store.PutObject("shop", key, nil, bytes.NewReader([]byte("x")), 1, nil))
	}
	var prefix atomic.Value
	fake := gofakes3.New(store).Server()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		prefix.Store(r.URL.Query().Get("prefix"))
		if r.Method == http.MethodHead { // as for a user who may read only what is in a folder
			w.WriteHeader(http.StatusForbidden)
			return
		}
		fake.ServeHTTP(w, r)
	}))
	defer server.Close()
	for name, value := range map[string]string{
		"AWS_ENDPOINT_URL_S3": server.URL, "AWS_REGION": "eu-west-1", "AWS_EC2_METADATA_DISABLED": "true",
		"AWS_ACCESS_KEY_ID": "KEY", "AWS_SECRET_ACCESS_KEY": "secret",
	} {
		t.Setenv(name, value)
	}
	lists := func(pattern, wantPrefix string, wantFiles int) {
		t.Helper()
		files, err := List(t.Context(), "s3://shop/"+pattern)
		if err != nil || len(files) != wantFiles || prefix.Load() != wantPrefix {
			t.Errorf("%s: %d files under the prefix %q (%v)", pattern, len(files), prefix.Load(), err)
		}
	}
	lists("in/2025-*.csv", "in/2025-", 2)
	lists("in/202{4,5}-?2.csv", "in/202", 2)
	lists(`in/2025\-*`, "in/2025", 2)
	lists("**/*.csv", "", 4)
	lists("in", "in/", 3)
	lists("", "", 4)
	Must(store.PutObject("shop", "in/_delta_log/0.json", nil, bytes.NewReader([]byte("x")), 1, nil))
	if _, err := List(t.Context(), "s3://shop/in"); err == nil {
		t.Error("a Delta table was listed as a folder")
	}
}
