using System.CommandLine;

namespace Flowrel.Cli;

/// <summary>A <see cref="Setting"/> that is on or off.</summary>
internal sealed class FlagSetting(string name, string description) : Setting(name)
{
    private readonly Option<bool> option = new(name) { Description = description };

    public override IEnumerable<Option> Options() => [option];

    public bool Read(ParseResult line) =>
        line.GetResult(option) is { Implicit: false } ? line.GetValue(option) : IsOnInEnvironment();

    private bool IsOnInEnvironment() => FromEnvironment?.ToLowerInvariant() switch
    {
        "true" or "1" or "yes" or "on" => true,
        null or "" or "false" or "0" or "no" or "off" => false,
        var other => throw new InputException($"{Variable} is \"{other}\". Set it to true or false."),
    };
}
