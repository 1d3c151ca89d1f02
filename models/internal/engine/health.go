package engine

import (
	"errors"
	"fmt"
	"math"
	"sync/atomic"

	"sentistream/internal/retry"
	"sentistream/models/internal/session"
)

// mostFaults is how many batches in a row may fail on a device that still answers, before it is given up on.
const mostFaults = 5

var errNotFinite = errors.New("the output is not finite")

// CheckFinite returns an error for Diagnose if a model's output holds a NaN or an infinity.
func CheckFinite(values []float32) error {
	for _, v := range values {
		if math.IsNaN(float64(v)) || math.IsInf(float64(v), 0) {
			return errNotFinite
		}
	}
	return nil
}

// Health tells a bad text from a bad device.
type Health struct {
	faults atomic.Int32 // in a row
}

// Succeeded notes that the device answered a whole call.
func (h *Health) Succeeded() { h.faults.Store(0) }

// Diagnose sorts the error of a failed batch into three kinds. ErrBadInput blames a text, and only when the
// device is seen to work. A permanent error ends the process, so that its partitions move to other scorers:
// after most CUDA errors, nothing works until the process is started again. Any other error may be retried.
//
// The probe runs a text that the device got right before.
func (h *Health) Diagnose(err error, device session.Device, probe func() error) error {
	if errors.Is(err, session.ErrOutOfMemory) {
		err = fmt.Errorf("one review does not fit on %s; free some memory, or use fewer --workers: %w", device, err)
	} else if probe() != nil {
		return retry.Permanent(fmt.Errorf("%s now fails on a text that it classified before; "+
			"start this process again, and check the device if that recurs: %w", device, err))
	}
	if errors.Is(err, session.ErrRefused) || errors.Is(err, errNotFinite) {
		return fmt.Errorf("%w: %w", ErrBadInput, err)
	}
	if h.faults.Add(1) >= mostFaults {
		return retry.Permanent(fmt.Errorf("%s has failed %d times in a row: %w", device, mostFaults, err))
	}
	return err
}
