using System.Net;
using System.Text.Json;
using k8s;
using k8s.Models;

namespace Flowrel.Tests;

/// <summary>The processes that the compose file and the manifests describe, from what the Dockerfile publishes.</summary>
public sealed class RunTests(Image image) : IClassFixture<Image>
{
    [SkippableFact]
    public void The_services_of_the_compose_file_run_a_job()
    {
        Dictionary<string, ComposeFile.Service> services = ComposeFile.Read().Services;
        using var host = new LoopbackHost(image);
        ContainerInstance coordinator = host.Create(services["coordinator"].Container);
        ContainerInstance secrets = host.Create(services["secrets"].Container);
        ContainerInstance[] workers = [host.Create(services["worker"].Container), host.Create(services["worker"].Container)];
        host.SetHostName(coordinator, "coordinator");

        (string volume, string file) = services["postgres"].Container.FileOf("POSTGRES_PASSWORD_FILE");
        File.WriteAllText(Path.Combine(host.Volume(volume), file), host.Password);
        Assert.True(host.Start(secrets).AwaitExit() == 0, host.Log);

        Assert.False(IsHealthy(coordinator, "coordinator"));
        NodeProcess coordinatorProcess = host.Start(coordinator);
        NodeProcess[] workerProcesses = [.. workers.Select(host.Start)];
        host.Await(() => workerProcesses.All(worker => worker.Log.Contains("Joined")));
        host.Await(() => IsHealthy(coordinator, "coordinator") && workers.All(worker => IsHealthy(worker, "worker")));
        Assert.Equal(HttpStatusCode.Unauthorized, host.Get(coordinator, 8080, "/jobs").Status);

        host.RunJob(coordinator, "bridge-directed");
        Assert.Contains(
            "0.9860019142", host.Exec(coordinator, ["flowrel", "reliability", "/networks/bridge.json", "--time", "3600"]).Output);
        JsonElement jobs = host.Exec(coordinator, ["flowrel", "job", "list", "--json"]).Json.GetProperty("jobs");
        Assert.Equal(["done", "done"], jobs.EnumerateArray().Select(job => job.GetProperty("state").GetString()));

        host.StopWorkers(workerProcesses);
        Assert.True(coordinatorProcess.Signal("TERM").AwaitExit() == 0, host.Log);

        bool IsHealthy(ContainerInstance instance, string service) =>
            services[service].Healthcheck.Test is ["CMD", .. var command] && host.Exec(instance, command).Status == 0;
    }

    [SkippableFact]
    public void The_pods_of_the_manifests_run_a_job_and_outlive_the_coordinators_address()
    {
        Manifests manifests = Manifests.Render("k8s"), keda = Manifests.Render("k8s/overlays/keda");
        string name = $"coordinator-0.{manifests.Get<V1StatefulSet>("coordinator").Spec.ServiceName}";
        using var host = new LoopbackHost(image);
        CreateSecretsAsTheDocsSay(host);
        ContainerInstance coordinator = host.Create(manifests.Container("coordinator"));
        ContainerInstance worker = host.Create(manifests.Container("worker"));
        host.SetHostName(coordinator, name);

        // Pods start in any order. A worker without a coordinator is alive, and not ready.
        NodeProcess workerProcess = host.Start(worker);
        host.Await(() => Passes(worker, "worker", container => container.StartupProbe));
        Assert.True(Passes(worker, "worker", container => container.LivenessProbe));
        Assert.False(Passes(worker, "worker", container => container.ReadinessProbe));

        NodeProcess coordinatorProcess = StartCoordinator();
        host.RunJob(coordinator, "bridge");
        CheckTriggers(keda, host, coordinator);

        Assert.True(coordinatorProcess.Signal("TERM").AwaitExit() == 0, host.Log);
        host.Await(() => !Passes(worker, "worker", container => container.ReadinessProbe));
        coordinator = host.Create(coordinator.Container);
        host.SetHostName(coordinator, name);
        StartCoordinator();
        host.RunJob(coordinator, "bridge-directed");
        Assert.Equal(2, host.Exec(coordinator, ["flowrel", "job", "list", "--json"]).Json.GetProperty("jobs").GetArrayLength());

        host.StopWorkers(workerProcess);

        NodeProcess StartCoordinator()
        {
            NodeProcess node = host.Start(coordinator);
            host.Await(() => Passes(coordinator, "coordinator", container => container.StartupProbe));
            Assert.True(Passes(coordinator, "coordinator", container => container.LivenessProbe));
            host.Await(() => Passes(coordinator, "coordinator", container => container.ReadinessProbe));
            host.Await(() => Passes(worker, "worker", container => container.ReadinessProbe));
            return node;
        }

        bool Passes(ContainerInstance instance, string workload, Func<V1Container, V1Probe> probe)
        {
            V1Container container = manifests.Pods[workload].Spec.Containers.Single();
            V1HTTPGetAction get = probe(container).HttpGet;
            int port = container.Ports.Single(named => named.Name == get.Port.Value).ContainerPort;
            return host.Get(instance, port, get.Path).Status == HttpStatusCode.OK;
        }
    }

    private static void CreateSecretsAsTheDocsSay(LoopbackHost host)
    {
        using var folder = new ScratchFolder();
        Directory.CreateDirectory(folder.PathTo("store"));
        folder.Write("store/password", host.Password);
        string[] page = File.ReadAllLines(Repository.PathTo("docs/deployment.md"));
        foreach (string line in page.Where(line => line.Contains("~/flowrel-secrets")))
        {
            string[] words = [.. line.Split(' ').Select(word => word.Replace("~/flowrel-secrets", folder.Root))];
            if (words is ["sh", .. var script])
                Tool.Run(Tool.StartInfo("sh", script));
            if (words is not ["kubectl", .. var arguments])
                continue;
            V1Secret secret = KubernetesJson.Deserialize<V1Secret>(Tool.Kubectl([.. arguments, "--dry-run=client", "-o", "json"]));
            foreach ((string key, byte[] value) in secret.Data)
                File.WriteAllBytes(Path.Combine(host.Volume(secret.Name()), key), value);
        }
    }

    /// <summary>Asks the coordinator what KEDA would ask it.</summary>
    private static void CheckTriggers(Manifests keda, LoopbackHost host, ContainerInstance coordinator)
    {
        Manifests.Trigger[] triggers = keda.Get<Manifests.Custom<Manifests.Scaling>>("worker").Spec.Triggers;
        Assert.NotEmpty(triggers);
        Assert.All(triggers, trigger =>
        {
            Dictionary<string, string> secret =
                keda.Get<Manifests.Custom<Manifests.Authentication>>(trigger.AuthenticationRef.Name).Spec.SecretTargetRef.Single();
            var url = new Uri(trigger.Metadata["url"]);
            V1Service service = keda.Get<V1Service>("coordinator");
            Assert.Equal($"{service.Name()}.{service.Namespace()}.svc", url.Host);
            string token = File.ReadAllText(Path.Combine(host.Volume(secret["name"]), secret["key"]));
            string body = host.Get(coordinator, url.Port, url.PathAndQuery, token).Body;
            Assert.Equal(JsonValueKind.Number, JsonElement.Parse(body).GetProperty(trigger.Metadata["valueLocation"]).ValueKind);
        });
    }
}
