package cli

import (
	"github.com/spf13/cobra"

	"sentistream/schema"
)

// flagValues are what the shell offers after a flag that means the same in every command. After any other, it offers
// files.
var flagValues = map[string][]string{
	"date-order": {"dmy", "mdy"},
	"device":     {"auto", "cpu", "cuda"},
	"kafka-sasl": saslMechanisms,
	"skip":       skippableServices,
	"label":      {schema.Negative, schema.Neutral, schema.Positive},
	"log-format": {"text", "json"},
	"model":      {"cascade", "fast", "linear", "compact", "distilbert"},
	"precision":  {"int8", "fp16", "fp32"},
	"stage":      {schema.StageReplay, schema.StageScore, schema.StageSink},
}

func offerFlagValues(cmd *cobra.Command) {
	for name, values := range flagValues {
		directive := cobra.ShellCompDirectiveNoFileComp
		if name == "model" {
			directive = cobra.ShellCompDirectiveDefault
		}
		// fails where the flag is absent, or inherited
		_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(values, directive))
	}
	for _, child := range cmd.Commands() {
		offerFlagValues(child)
	}
}
