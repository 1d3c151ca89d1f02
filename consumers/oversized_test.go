package consumers

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"

	"sentistream/internal/kafka"
	. "sentistream/internal/testkit"
	"sentistream/schema"
)

func TestABatchThatExpandsTooFarCostsOnlyItself(t *testing.T) {
	c := Cluster(t, Dir(t), 1)
	publish(t, c, 3)
	client := Must(c.NewClient(kgo.ProducerBatchCompression(kgo.ZstdCompression()), kgo.ProducerBatchMaxBytes(90<<20)))
	defer client.Close()
	Check(client.ProduceSync(t.Context(), &kgo.Record{Topic: c.Raw, Value: make([]byte, kafka.MaxBatchBytes+1)}).FirstErr())
	publish(t, c, 2)

	var handled []string
	stop := consume(t, c, Options{BatchSize: 2}, func(ctx context.Context, records []*kgo.Record) error {
		for _, r := range records {
			if len(r.Value) == 0 {
				handled = append(handled, c.Decode(ctx, r, new(schema.Review)).Error())
			} else {
				handled = append(handled, fmt.Sprintf("%.5s", r.Value))
			}
		}
		return nil
	})
	Eventually(t, "all is committed", func() bool { return lag(t, c) == 0 })
	Check(stop())
	got := strings.Join(handled, " ")
	if !strings.HasPrefix(got, "0 1 2 ") || !strings.Contains(got, "from offset 3 to 3 expands") || !strings.HasSuffix(got, "batches 0 1") {
		t.Errorf("handled %s", got)
	}
}
