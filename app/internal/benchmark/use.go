package benchmark

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"os/exec"
	"strings"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	dto "github.com/prometheus/client_model/go"
	"github.com/prometheus/common/expfmt"
	"github.com/prometheus/common/model"
)

// Use is the processor time and memory of a run. Cores are averages over the run. Bytes are peaks, sampled each second.
// Other is this process: the publisher, the sink, and whichever services are embedded.
type Use struct {
	ScorerCores float64 `json:"scorer_cores"`
	OtherCores  float64 `json:"other_cores"`
	ScorerBytes float64 `json:"scorer_memory_bytes"`
	OtherBytes  float64 `json:"other_memory_bytes"`
	// GPU is nil unless nvidia-smi answers.
	GPU *GPUUse `json:"gpu"`
}

// GPUUse is of all the machine's GPUs, whoever used them.
type GPUUse struct {
	Busy  float64 `json:"utilisation"` // 1 is one GPU, fully
	Bytes float64 `json:"memory_bytes"`
}

// useOf takes the median repeat for processors, and the worst for memory.
func useOf(trials []trial) Use {
	of := func(figure func(Use) float64) Spread {
		return spreadOf(trials, func(t trial) float64 { return figure(t.use) })
	}
	u := Use{
		ScorerCores: of(func(u Use) float64 { return u.ScorerCores }).Median,
		OtherCores:  of(func(u Use) float64 { return u.OtherCores }).Median,
		ScorerBytes: of(func(u Use) float64 { return u.ScorerBytes }).Max,
		OtherBytes:  of(func(u Use) float64 { return u.OtherBytes }).Max,
	}
	if trials[0].use.GPU != nil {
		gpu := func(u Use) *GPUUse { return cmp.Or(u.GPU, trials[0].use.GPU) }
		u.GPU = &GPUUse{
			of(func(u Use) float64 { return gpu(u).Busy }).Median,
			of(func(u Use) float64 { return gpu(u).Bytes }).Max,
		}
	}
	return u
}

// A reading is of one process, or the sum of several.
type reading struct{ cpuSeconds, bytes, tokens float64 }

func (r *reading) add(family *dto.MetricFamily) {
	into := map[string]*float64{
		"process_cpu_seconds_total":     &r.cpuSeconds,
		"process_resident_memory_bytes": &r.bytes,
		"sentistream_tokens_total":      &r.tokens,
	}[family.GetName()]
	if into != nil {
		*into += family.Metric[0].GetCounter().GetValue() + family.Metric[0].GetGauge().GetValue()
	}
}

func (f fleet) read(ctx context.Context) (scorers, own reading, err error) {
	families, _ := prometheus.DefaultGatherer.Gather() // a platform without these figures shows 0
	for _, family := range families {
		own.add(family)
	}
	for _, p := range f {
		if err := p.scrape(ctx, &scorers); err != nil {
			return scorers, own, fmt.Errorf("reading a scorer's metrics: %w", err)
		}
	}
	return scorers, own, nil
}

func (p *process) scrape(ctx context.Context, into *reading) error {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, *p.url.Load()+"/metrics", nil)
	if err != nil {
		return err
	}
	resp, err := http.DefaultClient.Do(req)
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	parser := expfmt.NewTextParser(model.UTF8Validation)
	families, err := parser.TextToMetricFamilies(resp.Body)
	for _, family := range families {
		into.add(family)
	}
	return err
}

// meter runs work and measures what it uses. It cancels the work if a scorer stops answering.
func (f fleet) meter(ctx context.Context, work func(context.Context) error) (use Use, tokens float64, err error) {
	var working sync.WaitGroup
	defer working.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	scorersBefore, ownBefore, err := f.read(ctx)
	if err != nil {
		return use, 0, err
	}
	began := time.Now()
	done := make(chan error, 1)
	working.Go(func() { done <- work(ctx) })
	var gpu gpuMeter
	for finished := false; !finished; {
		select {
		case err = <-done:
			finished = true
		case <-time.After(time.Second):
		}
		seconds := time.Since(began).Seconds()
		scorers, own, readErr := f.read(ctx)
		if err = cmp.Or(err, readErr); err != nil {
			return use, 0, err
		}
		use = Use{
			ScorerCores: (scorers.cpuSeconds - scorersBefore.cpuSeconds) / seconds,
			OtherCores:  (own.cpuSeconds - ownBefore.cpuSeconds) / seconds,
			ScorerBytes: max(use.ScorerBytes, scorers.bytes),
			OtherBytes:  max(use.OtherBytes, own.bytes),
			GPU:         gpu.look(ctx),
		}
		tokens = scorers.tokens - scorersBefore.tokens
	}
	return use, tokens, nil
}

type gpuMeter struct {
	looks, busy, bytes float64
}

func (g *gpuMeter) look(ctx context.Context) *GPUUse {
	out, err := exec.CommandContext(ctx, "nvidia-smi",
		"--query-gpu=utilization.gpu,memory.used", "--format=csv,noheader,nounits").Output()
	if err != nil {
		return nil
	}
	var bytes float64
	for line := range strings.Lines(string(out)) {
		var percent, mebibytes float64
		if _, err := fmt.Sscanf(line, "%g, %g", &percent, &mebibytes); err != nil {
			return nil // [N/A], as under MIG
		}
		g.busy += percent / 100
		bytes += mebibytes * (1 << 20)
	}
	g.looks++
	g.bytes = max(g.bytes, bytes)
	return &GPUUse{g.busy / g.looks, g.bytes}
}
