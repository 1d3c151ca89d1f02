package monitor

import (
	"context"
	"errors"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"sentistream/internal/testkit"
	"sentistream/models"
)

// A scripted model's call returns the next error that is sent to it.
type scripted struct {
	models.Classifier
	results chan error
}

func (s scripted) Classify(context.Context, []models.Input) ([]models.Verdict, error) {
	return nil, <-s.results
}

func TestReadinessFollowsTheModel(t *testing.T) {
	device := scripted{results: make(chan error, 1)}
	model, server := WatchModel(device), testkit.Must(Listen("0"))
	defer server.Close()
	server.Ready(Parts{Model: model})
	readyAfter := func(result error, want bool) {
		t.Helper()
		device.results <- result
		_, _ = model.Classify(t.Context(), nil)
		if err := Probe(t.Context(), strings.TrimPrefix(server.URL, "http://")); (err == nil) != want {
			t.Errorf("after %v the probe says %v", result, err)
		}
	}
	readyAfter(nil, true)
	readyAfter(errors.New("CUDA failure 2"), false)
	readyAfter(models.ErrBadInput, true)
}

func TestAHungModelDoesNotWork(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		device := scripted{results: make(chan error)}
		model := WatchModel(device)
		time.Sleep(time.Hour)               // idle is not hung
		go model.Classify(t.Context(), nil) //nolint:errcheck // it succeeds
		synctest.Wait()
		working := model.works()
		time.Sleep(stuckAfter + time.Second)
		if !working || model.works() {
			t.Errorf("works is %t at the start of a call, and %t much later", working, model.works())
		}
		device.results <- nil
	})
}
