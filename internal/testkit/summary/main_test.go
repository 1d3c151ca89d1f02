package main

import (
	"strings"
	"testing"
)

const events = `{"Action":"pass","Package":"p","Test":"TestA"}
{"Action":"output","Package":"p","Test":"TestGPU","Output":"    p_test.go:9: there is no GPU\n"}
{"Action":"skip","Package":"p","Test":"TestGPU"}
{"Action":"skip","Package":"without/tests"}
`

func TestSkipsAreShownAndRefusedUnlessListed(t *testing.T) {
	fails := func(input, list string, want bool, printed string) {
		t.Helper()
		var out strings.Builder
		s := summarise(strings.NewReader(input), &out)
		s.refuseSkips(&out, list)
		if s.failed != want || !strings.Contains(out.String(), printed) {
			t.Errorf("with the list %q, failed is %t, and it printed:\n%s", list, s.failed, &out)
		}
	}
	fails(events, "TestG.* # needs one", false, "1 tests passed.\nSkipped, as there is no GPU:\n    TestGPU\n")
	fails(events, "TestG\n# TestGPU", true, "FAIL: TestGPU was skipped")
	fails(events+`{"Action":"output","Package":"p","Test":"TestB","Output":"got 2\n"} {"Action":"fail","Package":"p","Test":"TestB"}`, "TestGPU", true, "got 2")
	fails(events+"panic", "TestGPU", true, "cannot read")
}
