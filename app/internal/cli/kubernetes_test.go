package cli

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"os"
	"path/filepath"
	"strings"
	"testing"

	. "sentistream/internal/testkit"
)

// deployTools returns the folder that `make test-deploy` has filled.
func deployTools(t *testing.T) string {
	dir := os.Getenv("SENTISTREAM_TEST_DEPLOY")
	if dir == "" {
		t.Skip("it needs Kubernetes' and Prometheus's programs; `make test-deploy` runs it")
	}
	return dir
}

func TestDeployRules(t *testing.T) {
	promtool := filepath.Join(deployTools(t), "bin", "promtool")
	Start(t, nil, promtool, "check", "config", Must(filepath.Abs("../../../compose/prometheus.yaml"))).Succeed()
	Start(t, nil, promtool, "test", "rules", Must(filepath.Abs("../../../compose/rules_test.yaml"))).Succeed()
}

// startAPIServer returns kubectl for a real API server, which has no nodes.
func startAPIServer(t *testing.T, tools string) func(args ...string) *Process {
	program := func(name string) string { return filepath.Join(tools, "bin", name) }
	dir, etcd, api := t.TempDir(), "http://"+FreeAddr(), FreeAddr()
	peer := "http://" + FreeAddr()
	Start(t, nil, program("etcd"), "--data-dir", filepath.Join(dir, "etcd"), "--listen-client-urls", etcd, "--advertise-client-urls", etcd,
		"--listen-peer-urls", peer, "--initial-advertise-peer-urls", peer, "--initial-cluster", "default="+peer)
	private := x509.MarshalPKCS1PrivateKey(Must(rsa.GenerateKey(rand.Reader, 2048)))
	key := WriteFile(t, "key", string(pem.EncodeToMemory(&pem.Block{Type: "RSA PRIVATE KEY", Bytes: private})))
	_, port, _ := strings.Cut(api, ":")
	Start(t, nil, program("kube-apiserver"), "--etcd-servers", etcd, "--bind-address", "127.0.0.1", "--advertise-address", "127.0.0.1",
		"--secure-port", port, "--endpoint-reconciler-type", "none", "--cert-dir", dir, "--service-account-key-file", key,
		"--service-account-signing-key-file", key, "--service-account-issuer", "https://127.0.0.1", "--authorization-mode", "RBAC",
		"--token-auth-file", WriteFile(t, "tokens", "sesame,admin,1,system:masters\n"), "--service-cluster-ip-range", "10.0.0.0/24")
	kubectl := func(args ...string) *Process {
		return Start(t, []string{"HOME=" + dir}, program("kubectl"), append([]string{"--server", "https://" + api, "--token", "sesame", "--insecure-skip-tls-verify"}, args...)...)
	}
	Eventually(t, "the API server is ready", func() bool { return kubectl("get", "--raw", "/readyz").Wait() == 0 })
	return kubectl
}

type kubernetesObject struct {
	Kind string
	Data map[string]string
	Spec struct {
		Template struct {
			Spec struct {
				Containers []struct {
					Image     string
					Args      []string
					Resources struct{ Limits map[string]string }
				}
			}
		}
	}
}

func TestDeployOnKubernetes(t *testing.T) {
	tools := deployTools(t)
	kubectl := startAPIServer(t, tools)
	kubectl("apply", "--server-side", "-f", filepath.Join(tools, "scaledobjects.yaml")).Succeed()
	kubectl("wait", "--for", "condition=established", "crd/scaledobjects.keda.sh").Succeed()
	for _, device := range []string{"cpu", "gpu"} {
		base := filepath.Join(t.TempDir(), "kubernetes")
		Check(os.CopyFS(base, os.DirFS("../../../compose/kubernetes")))
		if list := filepath.Join(base, "kustomization.yaml"); device == "gpu" {
			Check(os.WriteFile(list, []byte(strings.Replace(string(Must(os.ReadFile(list))), "# - gpu", "- gpu", 1)), 0o600))
		}
		kubectl("create", "namespace", device).Succeed()
		kubectl("label", "namespace", device, "pod-security.kubernetes.io/warn=restricted").Succeed()
		if lax := kubectl("-n", device, "--warnings-as-errors", "create", "deployment", "lax", "--image", "x", "--dry-run=server"); lax.Wait() == 0 {
			t.Fatal("the namespace does not hold pods to the restricted level")
		}
		var applied struct{ Items []kubernetesObject }
		Check(json.Unmarshal([]byte(kubectl("-n", device, "--warnings-as-errors", "apply", "--validate=strict", "-o", "json", "-k", base).Succeed()), &applied))
		if got := checkContainers(t, applied.Items); got != map[string]string{"cpu": "serve score sink", "gpu": "serve score+gpu sink"}[device] {
			t.Errorf("on a %s, the containers run %s", device, got)
		}
		if scaled := kubectl("-n", device, "get", "scaledobject", "-o", "jsonpath={.items[0].spec.scaleTargetRef.name}").Succeed(); kubectl("-n", device, "get", "deployment", scaled).Wait() != 0 {
			t.Errorf("KEDA scales %s, which does not exist", scaled)
		}
	}
}

// checkContainers puts each container's command through our parser, under the ConfigMap's variables.
func checkContainers(t *testing.T, objects []kubernetesObject) string {
	var commands []string
	for _, object := range objects { // the ConfigMap comes first
		for variable, value := range object.Data {
			if strings.HasPrefix(value, "/secrets/") {
				value = WriteFile(t, "secret", "sesame\n")
			}
			t.Setenv(variable, value)
		}
		for _, c := range object.Spec.Template.Spec.Containers {
			if _, err := parse(c.Args); err != nil || !strings.Contains(c.Image, ":") {
				t.Errorf("%s %v: %v", c.Image, c.Args, err)
			}
			commands = append(commands, c.Args[0]+strings.Repeat("+gpu", len(c.Resources.Limits["nvidia.com/gpu"])))
		}
	}
	return strings.Join(commands, " ")
}
