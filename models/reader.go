package models

import (
	"context"
	"io/fs"

	"sentistream/models/internal/graph"
	"sentistream/models/internal/reader"
	"sentistream/models/internal/session"
)

// readerTextsPerWorker is about a tenth of a second of work. Publishing and committing a batch cost little beside that.
const readerTextsPerWorker = 1024

// openReader opens the built-in network that gives the cascade's second verdict, the aspects and the complaints.
func openReader(ctx context.Context, device session.Device, o Options) (*reader.Reader, error) {
	vocabulary, err := fs.ReadFile(builtinFolder(compactName), "vocab.txt")
	if err != nil {
		return nil, err
	}
	r, err := reader.Open(ctx, builtinFolder(readerName), string(vocabulary), reader.Options{
		Device: device, Workers: o.Workers, Precision: o.variant(device).Precision,
		Aspects: o.Aspects, Complaints: o.Complaints,
	})
	return r, withModelName(readerName, err)
}

func readerInfo(r *reader.Reader) Info {
	info := Info{
		Name: readerName, Precision: r.Precision, Device: r.Device.String(), Workers: r.Workers,
		BatchSize: readerTextsPerWorker * r.Workers,
	}
	if r.Device.CUDA {
		info.BatchSize = textsPerGPU
	}
	return info
}

// pullReader fetches ONNX Runtime, which is all that the reader needs beside its built-in files.
func pullReader(ctx context.Context) (Cached, error) {
	info, err := fs.Stat(builtinFolder(readerName), reader.WeightsFile)
	if err != nil {
		return Cached{}, withModelName(readerName, err)
	}
	precisions := []string{graph.INT8, graph.FP16, graph.FP32}
	return Cached{Name: readerName, Precisions: precisions, Bytes: info.Size()}, session.Load(ctx)
}

func textsOf(inputs []Input) []string {
	texts := make([]string, len(inputs))
	for i, in := range inputs {
		texts[i] = in.Text
	}
	return texts
}

// addFindings gives each verdict the aspects and the complaints of its reading.
func addFindings(verdicts []Verdict, readings []reader.Reading) {
	for i, reading := range readings {
		verdicts[i].Aspects = reading.Aspects
		verdicts[i].Complaints = reading.Complaints
	}
}
