using k8s;
using k8s.Models;

namespace Flowrel.Tests;

/// <summary>What kustomize renders, in the Kubernetes client's types. A field that they do not know is an error.</summary>
internal sealed class Manifests(string text)
{
    private static readonly Dictionary<string, Type> Keda = new()
    {
        ["keda.sh/v1alpha1/ScaledObject"] = typeof(Custom<Scaling>),
        ["keda.sh/v1alpha1/TriggerAuthentication"] = typeof(Custom<Authentication>),
    };

    public string Text => text;

    public IMetadata<V1ObjectMeta>[] Objects { get; } =
        [.. KubernetesYaml.LoadAllFromString(text, Keda, strict: true).Cast<IMetadata<V1ObjectMeta>>()];

    /// <summary>The pods of each workload, by its name.</summary>
    public Dictionary<string, V1PodTemplateSpec> Pods => All<V1StatefulSet>().Select(set => (set.Name(), set.Spec.Template))
        .Concat(All<V1Deployment>().Select(deployment => (deployment.Name(), deployment.Spec.Template))).ToDictionary();

    public static Manifests Render(string folder) => new(Tool.Kubectl("kustomize", folder));

    /// <summary>Whether a selector's labels are all on a pod.</summary>
    public static bool Selects(IDictionary<string, string> labels, V1PodTemplateSpec pod) =>
        labels.All(pod.Metadata.Labels.Contains);

    public IEnumerable<T> All<T>() => Objects.OfType<T>();

    public T Get<T>(string name)
        where T : IMetadata<V1ObjectMeta> => All<T>().Single(item => item.Name() == name);

    /// <summary>A workload's container. Of its volumes, only Secrets are kept.</summary>
    public Container Container(string name)
    {
        V1PodSpec pod = Pods[name].Spec;
        V1Container container = pod.Containers.Single();
        return new(
            [.. container.Command ?? Image.Entrypoint, .. container.Args ?? []],
            (container.EnvFrom ?? []).SelectMany(source => Get<V1ConfigMap>(source.ConfigMapRef.Name).Data)
                .Concat(container.Env.Select(variable => KeyValuePair.Create(variable.Name, variable.Value))).ToDictionary(),
            container.VolumeMounts
                .Join(pod.Volumes.Where(volume => volume.Secret is not null), mount => mount.Name, volume => volume.Name,
                    (mount, volume) => (mount.MountPath, volume.Secret.SecretName))
                .ToDictionary());
    }

    /// <summary>Whether the network policies let one workload connect to another.</summary>
    /// <param name="from">A workload, or null for a pod that is none of ours.</param>
    public bool Admits(string? from, string to, int port)
    {
        V1NetworkPolicy[] policies =
            [.. All<V1NetworkPolicy>().Where(policy => Selects(policy.Spec.PodSelector.MatchLabels, Pods[to]))];
        return policies.Length == 0 || policies.SelectMany(policy => policy.Spec.Ingress).Any(rule =>
            (rule.Ports is null || rule.Ports.Any(open => open.Port.ToInt() == port))
            && (rule.FromProperty is null || rule.FromProperty.Any(peer =>
                from is not null
                && peer is { NamespaceSelector: null, PodSelector: { } pods } && Selects(pods.MatchLabels, Pods[from]))));
    }

    // The client has no types for KEDA. These have those fields of its definitions that the overlay uses.
    internal sealed class Custom<TSpec> : KubernetesObject, IMetadata<V1ObjectMeta>
    {
        public V1ObjectMeta Metadata { get; set; }

        public TSpec Spec { get; init; }
    }

    internal sealed class Scaling
    {
        public V1LocalObjectReference ScaleTargetRef { get; init; }

        public int MinReplicaCount { get; init; }

        public int MaxReplicaCount { get; init; }

        public Trigger[] Triggers { get; init; }
    }

    internal sealed class Trigger
    {
        public string Type { get; init; }

        public Dictionary<string, string> Metadata { get; init; }

        public V1LocalObjectReference AuthenticationRef { get; init; }
    }

    internal sealed class Authentication
    {
        public Dictionary<string, string>[] SecretTargetRef { get; init; }
    }
}
