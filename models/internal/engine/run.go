package engine

import (
	"context"
	"errors"
	"log/slog"

	"sentistream/models/internal/session"
)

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
			return e.health.Diagnose(err, e.Device, e.runProbe)
		}
		for i, j := range batch {
			*j.output = Output{values[i], len(j.IDs)}
		}
		if e.probe.Load() == nil {
			e.probe.Store(new(batch[0].Row))
		}
		jobs = jobs[len(batch):]
	}
	return nil
}

func (e *Engine) runRows(rows []session.Row) ([][]float32, error) {
	values, err := e.runner.Run(rows)
	for i := 0; err == nil && i < len(values); i++ {
		err = CheckFinite(values[i])
	}
	return values, err
}

func (e *Engine) runProbe() error {
	probe := e.probe.Load()
	if probe == nil {
		return nil // this is the smoke test, whose caller reports any failure
	}
	_, err := e.runRows([]session.Row{*probe})
	return err
}
