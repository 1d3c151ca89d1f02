package cli

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"

	"github.com/spf13/pflag"

	"sentistream/models"
)

type modelFlags struct{ models.Options }

func (m *modelFlags) register(flags *pflag.FlagSet) {
	// The value stays empty unless a model is named: only then may the cascade go on without DistilBERT.
	flags.StringVar(&m.Model, "model", "",
		"cascade, fast, linear, compact, distilbert, a Hugging Face name, a path, or two of these as A+B")
	flags.Lookup("model").DefValue = models.DefaultModel
	m.registerLanguages(flags)
	m.registerRuntime(flags)
}

func (m *modelFlags) registerLanguages(flags *pflag.FlagSet) {
	flags.StringVar(&m.LanguageModels, "language-model", "",
		"`files` from train language, with commas between them; each takes the reviews in its language")
	flags.StringVar(&m.OtherLanguages, "other-languages", "",
		"a `model`, such as a multilingual checkpoint, for the reviews whose language has no model of its own")
}

func (m *modelFlags) registerRuntime(flags *pflag.FlagSet) {
	flags.Float64Var(&m.Confidence, "confidence", 0, fmt.Sprintf(
		"how sure the cascade's linear model must be to answer: "+
			"0.5 is fastest, and 1 asks DistilBERT about everything (default %g, or %g on a GPU)",
		models.DefaultConfidence, models.DefaultGPUConfidence))
	flags.IntVar(&m.MaxTokens, "max-tokens", 0, fmt.Sprintf("tokens that a transformer reads, "+
		"from both ends of a review (default: %d in the cascade, else the first 512)", models.CascadeTokens))
	flags.BoolVar(&m.DropTokens, "drop-tokens", false,
		"let a transformer drop the least important tokens near its end: faster, and a little less accurate")
	registerDevice(flags, &m.Precision, &m.Device, &m.Workers)
}

func registerDevice(flags *pflag.FlagSet, precision, device *string, workers *int) {
	flags.StringVar(precision, "precision", "", "int8, fp16 or fp32 (default int8 on a CPU, fp16 on a GPU)")
	flags.StringVar(device, "device", "auto", "auto, cpu or cuda[:N]")
	flags.IntVar(workers, "workers", 0, "texts classified at once; 0 is one for each core")
}

func (m *modelFlags) validate() error { return m.Validate() }

func (a *app) openModel(ctx context.Context, m *modelFlags) (models.Classifier, error) {
	classifier, err := models.Open(ctx, m.Options)
	if _, offline := errors.AsType[*net.OpError](err); offline {
		return nil, fmt.Errorf("%w; --model fast downloads no model, and --model linear nothing at all", err)
	} else if err != nil {
		return nil, err
	}
	a.onClose(func() { _ = classifier.Close() })
	info := classifier.Info()
	slog.Info("using "+info.Name, "precision", info.Precision, "device", info.Device, "workers", info.Workers)
	return classifier, nil
}

// scoringFlags are the modelFlags of the commands that can also find aspects and complaints.
type scoringFlags struct {
	modelFlags
	flags *pflag.FlagSet
}

func (s *scoringFlags) register(flags *pflag.FlagSet) {
	s.modelFlags.register(flags)
	s.flags = flags
	flags.BoolVar(&s.Aspects, "aspects", false,
		"find the things that each review speaks of, each with its own sentiment (default: true with cascade)")
	flags.BoolVar(&s.Complaints, "complaints", false,
		"find what each review says is wrong, as phrases of ten kinds (default: true with cascade)")
}

func (s *scoringFlags) validate() error {
	isCascade := s.Model == "" || s.Model == models.DefaultModel
	if !s.flags.Changed("aspects") {
		s.Aspects = isCascade
	}
	if !s.flags.Changed("complaints") {
		s.Complaints = isCascade
	}
	return s.modelFlags.validate()
}
