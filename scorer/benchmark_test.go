package scorer

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"sentistream/consumers"
	"sentistream/internal/kafka"
	. "sentistream/internal/testkit"
	"sentistream/models"
	"sentistream/schema"
)

// A simulatedGPU takes one batch at a time, at 5,000 reviews a second. Before that, the built-in linear model
// reads each text, as processor work that a real model's first stage and tokenizer would do.
type simulatedGPU struct {
	models.Classifier

	device      sync.Mutex
	busy        time.Duration
	first, last time.Time
}

func (*simulatedGPU) Info() models.Info { return models.Info{Device: "cuda:0", BatchSize: 512} }

func (g *simulatedGPU) Classify(ctx context.Context, inputs []models.Input) ([]models.Verdict, error) {
	verdicts, err := g.Classifier.Classify(ctx, inputs)
	g.device.Lock()
	defer g.device.Unlock()
	if g.first.IsZero() {
		g.first = time.Now()
	}
	work := time.Duration(len(inputs)) * time.Second / 5000
	time.Sleep(work)
	g.busy += work
	g.last = time.Now()
	return verdicts, err
}

// BenchmarkDeviceBusy gives the share of the time that a simulated GPU works, while a scorer drains a backlog.
func BenchmarkDeviceBusy(b *testing.B) {
	const backlog = 30_000
	linear := Must(models.Open(b.Context(), models.Options{Model: "linear"}))
	text := strings.Repeat("The sound is <b>good</b> for the price, but the battery doesn't last a whole day. ", 5)
	for _, inFlight := range []int{1, 3} {
		b.Run(fmt.Sprint(inFlight, " in flight"), func(b *testing.B) {
			cluster := Cluster(b, Dir(b), kafka.DefaultPartitions)
			publisher := cluster.NewPublisher()
			defer publisher.Close()
			for b.Loop() {
				var events []schema.Event
				for i := range backlog {
					events = append(events, &schema.Review{ID: fmt.Sprint(i), Text: text})
				}
				for some := range slices.Chunk(events, 5000) {
					Check(publisher.Publish(b.Context(), some))
				}
				gpu := &simulatedGPU{Classifier: linear}
				ctx, stop := context.WithCancel(b.Context())
				done := make(chan error)
				go func() {
					done <- (&Scorer{Cluster: cluster, Classifier: gpu, Consumer: consumers.Options{InFlight: inFlight}}).Run(ctx)
				}()
				Check(kafka.Await(ctx, cluster.ScorerBacklog))
				stop()
				Check(<-done)
				b.ReportMetric(100*gpu.busy.Seconds()/gpu.last.Sub(gpu.first).Seconds(), "%busy")
			}
		})
	}
}
