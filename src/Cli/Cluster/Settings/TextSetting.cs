using System.CommandLine;
using Flowrel.Formats;

namespace Flowrel.Cli;

/// <summary>A <see cref="Setting"/> that takes a value.</summary>
internal sealed class TextSetting(string name, string sample, string description) : Setting(name)
{
    private readonly TextOption option = new(name, sample, description);

    public override IEnumerable<Option> Options() => [option];

    public bool IsOnCommandLine(ParseResult line) => line.GetResult(option) is not null;

    public string? Read(ParseResult line) => (line.GetValue(option) ?? FromEnvironment) is { Length: > 0 } value ? value : null;

    /// <summary>A whole number from 1 to <paramref name="most"/>.</summary>
    public long? ReadCount(ParseResult line, long most = int.MaxValue)
    {
        if (Read(line) is not { } text)
            return null;
        long count = OptionParser.WholeNumber(text, Name);
        if (count < 1 || count > most)
            throw new InputException($"{Name} is {text}. Give a number from 1 to {most}.");
        return count;
    }

    public long? ReadBytes(ParseResult line) => Read(line) is { } size ? OptionParser.Bytes(size, Name) : null;
}
