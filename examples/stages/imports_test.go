package main

import (
	"flag"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/linkedin/goavro/v2"
	"github.com/prometheus/client_golang/prometheus"
	dto "github.com/prometheus/client_model/go"

	"sentistream/connect"
	. "sentistream/internal/testkit"
)

func TestImportsChangeNoGlobalSetting(t *testing.T) {
	if goavro.MaxBlockCount != math.MaxInt32 || goavro.MaxBlockSize != math.MaxInt32 {
		t.Errorf("goavro's limits are %d and %d", goavro.MaxBlockCount, goavro.MaxBlockSize)
	}
	isOurs := func(family *dto.MetricFamily) bool { return strings.HasPrefix(family.GetName(), "sentistream_") }
	if slices.ContainsFunc(Must(prometheus.DefaultGatherer.Gather()), isOurs) {
		t.Error("the default registry has our metrics")
	}
	if !slices.ContainsFunc(Must(connect.Metrics().Gather()), isOurs) {
		t.Error("connect.Metrics lacks our metrics")
	}
	flag.VisitAll(func(f *flag.Flag) {
		if !strings.HasPrefix(f.Name, "test.") {
			t.Errorf("an import has defined the flag %s", f.Name)
		}
	})
}
