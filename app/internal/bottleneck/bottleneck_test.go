package bottleneck

import (
	"fmt"
	"testing"
	"time"

	"pgregory.net/rapid"

	"sentistream/internal/kafka"
)

func TestVerdicts(t *testing.T) {
	member := func(l kafka.Load) kafka.Member {
		l.At = time.Now()
		return kafka.Member{Load: l}
	}
	flatOut, smallBatches, idle := member(kafka.Load{Busy: 1, Full: 1, Rate: 100, Capacity: 100}), member(kafka.Load{Busy: 1, Rate: 20}), kafka.Member{}
	sink := []kafka.Member{member(kafka.Load{Busy: 1, Waiting: 0.9, Rate: 100, Batch: 10})}
	says := func(want string, rate float64, s kafka.Status) {
		t.Helper()
		s.Partitions = 8
		v := Find(s, &rate)
		got := v.Bottleneck
		if v.ScorersNeeded != nil {
			got += fmt.Sprint(" ", *v.ScorersNeeded, " ", v.AtMost)
		}
		if v.LagGoneIn != nil {
			got += fmt.Sprint(" ", *v.LagGoneIn, "s")
		}
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	says("source 0s", 0, kafka.Status{})
	says("source 1 true 0s", 20, kafka.Status{ToScore: 3, ToStore: 9, Scorers: []kafka.Member{smallBatches}, Sinks: sink})
	says("scorers", 20, kafka.Status{ToScore: 1, Sinks: sink})
	says("scorers 4 false", 300, kafka.Status{ToScore: 5000, Scorers: []kafka.Member{flatOut}, Sinks: sink})
	says("scorers 1 false 100s", 50, kafka.Status{ToScore: 5000, Scorers: []kafka.Member{flatOut}, Sinks: sink})
	says("partitions 2 false", 150, kafka.Status{ToScore: 5000, Scorers: []kafka.Member{flatOut, idle}, Sinks: sink})
	says("clickhouse", 200, kafka.Status{ToStore: 5000, Sinks: sink})
	says("clickhouse", 200, kafka.Status{ToStore: 5000, Sinks: []kafka.Member{idle}})
	says("sink", 200, kafka.Status{ToStore: 5000, Sinks: []kafka.Member{member(kafka.Load{Busy: 1, Waiting: 0.2, Rate: 100})}})
}

func TestTheScorersThatAreNeededAreTheFewestThatKeepUp(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		partitions := rapid.IntRange(1, 64).Draw(t, "partitions")
		rate := float64(rapid.IntRange(0, 100*partitions-1).Draw(t, "rate")) + 0.37
		want := 1
		for float64((partitions+want-1)/want)*rate/float64(partitions) > 100 {
			want++
		}
		if got := scorersFor(rate, 100, partitions); got != want {
			t.Fatalf("got %d, want %d", got, want)
		}
	})
}
