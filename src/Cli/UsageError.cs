using System.CommandLine;
using System.CommandLine.Parsing;

namespace Flowrel.Cli;

/// <summary>One message for a command line that cannot be parsed. The parser's later errors mostly follow from its first.</summary>
internal static class UsageError
{
    public static string Describe(ParseResult line)
    {
        Command command = line.CommandResult.Command;
        string path = "";
        for (Symbol? named = command; named is not (null or RootCommand); named = named.Parents.FirstOrDefault())
            path = $" {named.Name}{path}";
        return $"{Cause(line, command)} See `flowrel{path} --help`.";
    }

    private static string Cause(ParseResult line, Command command)
    {
        // The parser takes a misspelt option that stands before the file for the file, so the arguments are searched too.
        IEnumerable<string> words = line.CommandResult.Children.OfType<ArgumentResult>().SelectMany(argument => argument.Tokens)
            .Select(token => token.Value).Concat(line.UnmatchedTokens);
        // The message leaves out the option's value, which may be a password.
        if (words.FirstOrDefault(word => word.StartsWith("--", StringComparison.Ordinal))?.Split('=', ':')[0] is { } option)
            return $"there is no option {option}.{Spelling.Suggest(option, command.Options.Select(known => known.Name))}";

        string[] commands = [.. command.Subcommands.Select(known => known.Name)];
        if (line.UnmatchedTokens is [var word, ..])
        {
            return commands.Length > 0
                ? $"there is no command \"{word}\".{Spelling.Suggest(word, commands)}"
                : $"\"{word}\" is not expected here. Put a name that has spaces in quotes, and a list without them: 2,4.";
        }
        ParseError error = line.Errors[0];
        return error.SymbolResult switch
        {
            CommandResult when commands.Length > 0 => $"give a command: {string.Join(", ", commands)}.",
            ArgumentResult { Parent: CommandResult, Tokens: [] } missing => $"{missing.Argument.Name} is missing.",
            _ => error.Message,
        };
    }
}
