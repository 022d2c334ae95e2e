using YamlDotNet.Core;
using YamlDotNet.Serialization;
using YamlDotNet.Serialization.NamingConventions;

namespace Flowrel.Tests;

/// <summary>What the tests read of deploy/compose.yaml.</summary>
internal sealed class ComposeFile
{
    public Dictionary<string, Service> Services { get; init; }

    public static ComposeFile Read() => new DeserializerBuilder()
        .WithNamingConvention(UnderscoredNamingConvention.Instance).IgnoreUnmatchedProperties().Build()
        .Deserialize<ComposeFile>(new MergingParser(
            new Parser(new StringReader(File.ReadAllText(Repository.PathTo("deploy/compose.yaml"))))));

    internal sealed class Service
    {
        public string[] Entrypoint { get; init; } = Image.Entrypoint;

        public string[] Command { get; init; } = [];

        public Dictionary<string, string> Environment { get; init; } = [];

        public string[] Volumes { get; init; } = [];

        public string[] Networks { get; init; } = [];

        public string[] Ports { get; init; } = [];

        public HealthCheck Healthcheck { get; init; }

        public Container Container => new(
            [.. Entrypoint, .. Command], Environment,
            Volumes.Select(volume => volume.Split(':')).ToDictionary(parts => parts[1], parts => parts[0]));
    }

    internal sealed class HealthCheck
    {
        public string[] Test { get; init; }
    }
}
