package engine

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"sync/atomic"

	"sentistream/internal/retry"
	"sentistream/models/internal/session"
)

// mostFaults is how many batches in a row may fail on a device that still answers, before it is given up on.
const mostFaults = 5

var errNotFinite = errors.New("the output is not finite")

// health tells a bad text from a bad device.
type health struct {
	// probe is the first row that the device got right. If the device now fails on it too, the texts are not at fault.
	probe  atomic.Pointer[session.Row]
	faults atomic.Int32 // in a row
}

// runWithinMemory runs the jobs, and halves the budget for good whenever a batch does not fit.
func (e *Engine) runWithinMemory(ctx context.Context, jobs []job) error {
	for len(jobs) > 0 {
		if err := ctx.Err(); err != nil {
			return err
		}
		s := e.shapes()
		batch := jobs[:s.batchLen(jobs)]
		values, err := e.runRows(s.rows(batch))
		if errors.Is(err, session.ErrOutOfMemory) && len(batch) > 1 {
			budget := s.height(len(batch)) * s.model.Width(len(batch[0].IDs)) / 2
			e.budget.Store(int64(budget))
			slog.Warn("out of memory; going on with smaller batches", "device", e.Device.String(), "tokens", budget)
			continue
		}
		if err != nil {
			return e.diagnose(err)
		}
		for i, j := range batch {
			*j.output = Output{values[i], len(j.IDs)}
		}
		if e.health.probe.Load() == nil {
			e.health.probe.Store(new(batch[0].Row))
		}
		jobs = jobs[len(batch):]
	}
	return nil
}

func (e *Engine) runRows(rows []session.Row) ([][]float32, error) {
	values, err := e.runner.Run(rows)
	for _, row := range values {
		for _, v := range row {
			if math.IsNaN(float64(v)) || math.IsInf(float64(v), 0) {
				return nil, errNotFinite
			}
		}
	}
	return values, err
}

// diagnose sorts the error of a failed batch into three kinds. ErrBadInput blames a text, and only when the
// device is seen to work. A permanent error ends the process, so that its partitions move to other scorers:
// after most CUDA errors, nothing works until the process is started again. Any other error may be retried.
func (e *Engine) diagnose(err error) error {
	if errors.Is(err, session.ErrOutOfMemory) {
		err = fmt.Errorf("one review does not fit on %s; free some memory, or use fewer --workers: %w", e.Device, err)
	} else if !e.answersProbe() {
		return retry.Permanent(fmt.Errorf("%s now fails on a text that it classified before; "+
			"start this process again, and check the device if that recurs: %w", e.Device, err))
	}
	if errors.Is(err, session.ErrRefused) || errors.Is(err, errNotFinite) {
		return fmt.Errorf("%w: %w", ErrBadInput, err)
	}
	if e.health.faults.Add(1) >= mostFaults {
		return retry.Permanent(fmt.Errorf("%s has failed %d times in a row: %w", e.Device, mostFaults, err))
	}
	return err
}

func (e *Engine) answersProbe() bool {
	probe := e.health.probe.Load()
	if probe == nil {
		return true // this is the smoke test, whose caller reports any failure
	}
	_, err := e.runRows([]session.Row{*probe})
	return err == nil
}
