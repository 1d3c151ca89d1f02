package cli

import (
	"cmp"
	"io"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/compose-spec/compose-go/v2/cli"
	"github.com/compose-spec/compose-go/v2/types"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"sentistream/internal/metrics"
	. "sentistream/internal/testkit"
)

// parse takes a command line through all that comes before a command runs.
func parse(args []string) (*cobra.Command, error) {
	root := (&app{stdout: io.Discard, stderr: io.Discard}).rootCommand()
	if cmd, _, err := root.Find(args); err == nil {
		cmd.RunE = func(*cobra.Command, []string) error { return nil }
	}
	root.SetArgs(args)
	return root.ExecuteC()
}

func TestCompose(t *testing.T) {
	const base, gpu = "../../../compose/compose.yaml", "../../../compose/compose.gpu.yaml"
	dockerfile := string(Must(os.ReadFile("../../../compose/Dockerfile")))
	for _, files := range [][]string{{base}, {base, gpu}} {
		options := Must(cli.NewProjectOptions(files, cli.WithEnv([]string{"CLICKHOUSE_PASSWORD=x"}), cli.WithProfiles([]string{"monitoring"})))
		project := Must(options.LoadProject(t.Context()))
		if got := strings.Join(project.ServiceNames(), " "); got != "clickhouse dashboard grafana kafka prometheus replay scorer sink" {
			t.Errorf("the services are %s", got)
		}
		builds := map[string]*types.BuildConfig{}
		for _, service := range project.Services {
			if service.Build != nil && builds[service.Image] != nil {
				t.Errorf("%s is built twice", service.Image)
			}
			builds[service.Image] = cmp.Or(service.Build, builds[service.Image])
		}
		for name, service := range project.Services {
			service.Build = builds[service.Image]
			t.Run(name, func(t *testing.T) {
				checkService(t, service)
				if service.Build != nil {
					checkStage(t, service, dockerfile)
				}
			})
		}
		if scorer := project.Services["scorer"]; len(scorer.Ports) > 0 || scorer.ContainerName != "" {
			t.Error("scorers with a published port or a fixed name cannot be scaled")
		}
	}
}

func checkService(t *testing.T, s types.ServiceConfig) {
	if s.Build == nil && !regexp.MustCompile(`:v?\d+\.\d+`).MatchString(s.Image) || s.HealthCheck == nil {
		t.Errorf("%s is not pinned, or has no health check", s.Image)
	}
	for _, port := range s.Ports {
		if port.HostIP != "127.0.0.1" {
			t.Errorf("port %s is not on loopback", port.Published)
		}
	}
	for _, volume := range s.Volumes {
		if _, err := os.Stat(volume.Source); volume.Type == types.VolumeTypeBind && err != nil {
			t.Error(err)
		}
	}
}

func checkStage(t *testing.T, s types.ServiceConfig, dockerfile string) {
	_, stage, _ := strings.Cut(dockerfile, " AS "+s.Build.Target+"\n")
	if stage, _, _ = strings.Cut(stage, "\nFROM "); !strings.Contains(stage, "\nUSER 10001") {
		t.Errorf("the Dockerfile has no stage %s that runs as a user", s.Build.Target)
	}
	if s.PullPolicy != types.PullPolicyNever {
		t.Errorf("%s would be looked for in a registry", s.Image)
	}
	for variable, value := range s.Environment {
		t.Setenv(variable, *value)
	}
	if _, err := parse(s.HealthCheck.Test[2:]); err != nil {
		t.Errorf("its health check: %v", err)
	}
	cmd, err := parse(s.Command)
	if err != nil {
		t.Fatal(err)
	}
	known := []string{kafkaPasswordVariable, clickhousePasswordVariable}
	cmd.Flags().VisitAll(func(f *pflag.Flag) { known = append(known, variableOf(f.Name)) })
	for variable := range s.Environment {
		if !slices.Contains(known, variable) {
			t.Errorf("%s does not read %s", cmd.Name(), variable)
		}
	}
}

func TestGrafanaAndTheRulesAskForMetricsThatExist(t *testing.T) {
	metrics.Lag.WithLabelValues("g")
	metrics.DiskFree.WithLabelValues()
	metrics.BatchSize.WithLabelValues("g")
	exported := map[string]bool{}
	for _, family := range Must(metrics.WithProcess.Gather()) {
		exported[family.GetName()] = true
	}
	files := append(Must(os.ReadFile("../../../compose/grafana/sentistream.json")), Must(os.ReadFile("../../../compose/rules.yaml"))...)
	asked := regexp.MustCompile(`sentistream_\w+`).FindAllString(string(files), -1)
	for _, name := range asked {
		if !exported[strings.TrimSuffix(name, "_bucket")] {
			t.Errorf("no metric %s", name)
		}
	}
	if len(asked) == 0 {
		t.Error("the dashboard asks for nothing")
	}
}
