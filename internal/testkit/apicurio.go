package testkit

import (
	"net"
	"net/http"
	"os"
	"path/filepath"
	"testing"
)

// StartApicurio starts an empty Apicurio Registry, and returns the URL of its Confluent-compatible API.
// It skips the test unless SENTISTREAM_TEST_APICURIO names the folder of the registry's jars.
func StartApicurio(t testing.TB) string {
	dir := os.Getenv("SENTISTREAM_TEST_APICURIO")
	if dir == "" {
		t.Skip("they need Apicurio Registry; `make test-cluster` fetches it")
	}
	jars := Must(filepath.Glob(filepath.Join(dir, "*runner.jar")))
	if len(jars) != 1 {
		t.Fatalf("%s holds %d runner jars; want one", dir, len(jars))
	}
	addr := FreeAddr()
	host, port, _ := net.SplitHostPort(addr)
	server := startJava(t, "-Dquarkus.http.host="+host, "-Dquarkus.http.port="+port, "-jar", jars[0])
	url := "http://" + addr + "/apis/ccompat/v6"
	Eventually(t, "Apicurio is up", func() bool {
		if server.Exited() {
			t.Fatal("Apicurio exited")
		}
		resp, err := http.DefaultClient.Do(Must(http.NewRequestWithContext(t.Context(), "GET", url+"/subjects", nil)))
		if err != nil {
			return false
		}
		defer resp.Body.Close()
		return resp.StatusCode == http.StatusOK
	})
	return url
}
