using System.Text.RegularExpressions;
using Flowrel.Cli;

namespace Flowrel.Tests;

/// <summary>The README, the docs and the help say only what works.</summary>
public partial class ManualTests
{
    private static readonly string[] Pages = ["README.md", "CONTRIBUTING.md", .. Directory.GetFiles(Repository.PathTo("docs"), "*.md")];

    /// <summary>Every command on a page or in a help text that reads one of the examples and needs no cluster.</summary>
    public static TheoryData<string> Commands =>
    [
        .. Pages.SelectMany(page => File.ReadLines(Repository.PathTo(page)))
            .Where(line => line.StartsWith("flowrel ", StringComparison.Ordinal))
            .Select(line => line["flowrel ".Length..].Split(" #")[0].Trim())
            .Concat(Program.Commands().OfType<FlowrelCommand>().SelectMany(command => command.Examples))
            .Where(line => line.Split(' ') is [_, var file, ..] && file.StartsWith("examples/", StringComparison.Ordinal)
                && !line.Contains("--cluster"))
            .Distinct(),
    ];

    [Theory]
    [MemberData(nameof(Commands))]
    public void A_command_of_the_manual_runs(string command)
    {
        using var folder = new ScratchFolder();
        string[] words = command.Split(' ');
        FlowrelProcess run = FlowrelProcess.Run(
            [.. words.Select((word, i) => i > 0 && words[i - 1] is "--output" or "-o" && word != "-" ? folder.PathTo(word) : word)]);
        Assert.True(run.Status == 0, run.Errors);
        Assert.True(run.Output.Length > 0 || Directory.GetFiles(folder.Root).Length > 0);
    }

    [Fact]
    public void The_READMEs_first_command_prints_what_it_shows()
    {
        string readme = File.ReadAllText(Repository.PathTo("README.md"));
        const string start = "dotnet run --project src/Cli -c Release -- ";
        string command = readme.Split('\n').First(line => line.StartsWith(start, StringComparison.Ordinal))[start.Length..];
        Assert.StartsWith(
            readme.Split("```text\n")[1].Split("```")[0], FlowrelProcess.Run(command.Split(' ')).Output.ReplaceLineEndings("\n"));
    }

    [Fact]
    public void Help_ends_with_examples() =>
        Assert.Matches(@"Examples:\s+flowrel reliability ", FlowrelProcess.Run("reliability", "--help").Output);

    [Fact]
    public void Every_link_within_the_repository_leads_somewhere() => Assert.All(Pages.Select(Repository.PathTo), page =>
        Assert.All(Link().Matches(File.ReadAllText(page)), link =>
            Assert.True(Path.Exists(Path.Combine(Path.GetDirectoryName(page), link.Groups[1].Value)), $"{page}: {link}")));

    [GeneratedRegex(@"\]\((?!https?:)([^)#]+)(#[^)]*)?\)")]
    private static partial Regex Link();
}
