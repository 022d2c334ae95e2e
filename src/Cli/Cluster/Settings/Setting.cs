using System.CommandLine;

namespace Flowrel.Cli;

/// <summary>An option that is also read from the environment, as FLOWREL_ and its name. An empty value counts as not given.</summary>
internal abstract class Setting(string name)
{
    public string Name => name;

    protected string Variable { get; } = $"FLOWREL_{name[2..].Replace('-', '_').ToUpperInvariant()}";

    protected string? FromEnvironment => Environment.GetEnvironmentVariable(Variable);

    public static void AddAll(Command command, params Setting[] settings)
    {
        foreach (Option option in settings.SelectMany(setting => setting.Options()))
            command.Options.Add(option);
    }

    public abstract IEnumerable<Option> Options();
}
