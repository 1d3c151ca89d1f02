package embedded_test

import (
	"slices"
	"testing"

	"github.com/twmb/franz-go/pkg/kadm"

	. "sentistream/internal/testkit"
)

func TestCommitsAreKeptForACentury(t *testing.T) {
	client := Must(Cluster(t, Dir(t), 1).NewClient())
	defer client.Close()
	settings := Must(kadm.NewClient(client).DescribeBrokerConfigs(t.Context(), 0))[0].Configs
	i := slices.IndexFunc(settings, func(c kadm.Config) bool { return c.Key == "offsets.retention.minutes" })
	if minutes := settings[i].MaybeValue(); minutes != "52560000" {
		t.Errorf("the broker keeps them for %s minutes", minutes)
	}
}
