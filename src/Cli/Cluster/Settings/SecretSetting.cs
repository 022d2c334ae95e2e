using System.CommandLine;

namespace Flowrel.Cli;

/// <summary>A setting that can also be read from a file, where other users of the machine cannot see it.</summary>
internal sealed class SecretSetting(string name, string sample, string description) : Setting(name)
{
    private readonly TextSetting value = new(name, sample, description);
    private readonly TextSetting file = new($"{name}-file", "FILE", $"Reads {name} from a file.");

    public override IEnumerable<Option> Options() => [.. value.Options(), .. file.Options()];

    /// <summary>The secret, given directly or in a file. If both are given, the command line wins over the environment.</summary>
    public string? Read(ParseResult line)
    {
        string? given = value.Read(line);
        string? path = file.Read(line);
        if (given is not null && path is not null && value.IsOnCommandLine(line) == file.IsOnCommandLine(line))
            throw new InputException($"{Name} and {file.Name} are both given. Keep one.");
        if (path is null || (given is not null && value.IsOnCommandLine(line)))
            return given;
        return ReadFile(path);
    }

    /// <summary>The secret, which must be fit for an HTTP header.</summary>
    public string? ReadToken(ParseResult line)
    {
        string? token = Read(line);
        if (token is not null && token.Any(c => c is <= ' ' or > '~'))
            throw new InputException($"{Name} holds a space or a character that is not ASCII. Make one with `openssl rand -hex 32`.");
        return token;
    }

    private string ReadFile(string path)
    {
        try
        {
            return File.ReadAllText(path).Trim() is { Length: > 0 } secret
                ? secret
                : throw new InputException($"{file.Name}: the file is empty. Put the value in it.");
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            // The path is not repeated: it may be the secret itself, given to the wrong option.
            throw new InputException($"{file.Name}: the file does not exist or cannot be read. Check its path and permissions.");
        }
    }
}
