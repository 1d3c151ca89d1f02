package systemtest

import (
	"cmp"
	"math/rand/v2"
	"os"
	"strconv"
	"testing"
	"time"

	. "sentistream/internal/testkit"
)

func numberFromEnv(variable string, otherwise int) int {
	return Must(strconv.Atoi(cmp.Or(os.Getenv(variable), strconv.Itoa(otherwise))))
}

func seededRandom(t *testing.T) *rand.Rand {
	seed := numberFromEnv("SENTISTREAM_TEST_SEED", 1)
	t.Log("seed", seed)
	return rand.New(rand.NewPCG(uint64(seed), 0))
}

// TestRandomKillsOnKafka kills one part after another, each time while reviews are being stored, edited and deleted.
// SENTISTREAM_TEST_KILLS and SENTISTREAM_TEST_SEED make a longer or another run.
// With SENTISTREAM_TEST_BROKERS=3, the broker to kill is any one of three.
func TestRandomKillsOnKafka(t *testing.T) {
	Long(t, Slow)
	t.Parallel()
	kills := numberFromEnv("SENTISTREAM_TEST_KILLS", 12)
	random := seededRandom(t)

	w := newWorld(t)
	w.changing = true
	stages := map[string][]*Process{"score": {w.start("score"), w.start("score")}, "sink": {w.start("sink"), w.start("sink")}}
	replay, args := w.stream()
	feed := func() {
		if replay.Exited() && replay.Wait() == 0 {
			replay, args = w.stream()
		} else if replay.Exited() { // it met the broker as that was starting
			replay = w.start(args...)
		}
	}
	parts, killed := []string{"replay", "score", "sink", "sink", "broker", "database"}, map[string]int{}
	for i := range kills {
		if i%len(parts) == 0 {
			random.Shuffle(len(parts), func(a, b int) { parts[a], parts[b] = parts[b], parts[a] })
		}
		before := w.count("current_reviews")
		Eventually(t, "more reviews are stored", func() bool { feed(); return w.count("current_reviews") > before })
		time.Sleep(time.Duration(random.IntN(300)) * time.Millisecond)
		part := parts[i%len(parts)]
		switch killed[part]++; part {
		case "replay":
			feed()
			replay.Kill()
			replay = w.start(args...)
		case "broker":
			if len(w.apacheNodes) > 1 {
				w.chooseBroker(random.IntN(len(w.apacheNodes)))
			}
			w.broker.Kill()
			w.startBroker()
		case "database":
			w.database.Kill()
			w.startDatabase()
		default:
			which := random.IntN(2)
			if stages[part][which].Exited() {
				t.Fatalf("a %s ended by itself", part)
			}
			stages[part][which].Kill()
			stages[part][which] = w.start(part)
		}
	}
	for replay.Wait() != 0 {
		replay = w.start(args...)
	}
	w.audit()
	t.Logf("%d kills %v; %d reviews, 0 lost, 0 doubled, 0 changed", kills, killed, len(w.ids))
}
