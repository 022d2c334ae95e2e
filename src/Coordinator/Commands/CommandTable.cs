using System.Runtime.CompilerServices;
using System.Text;
using Flowrel.Formats;

namespace Flowrel.Coordinator;

/// <summary>A command of the table, as a console such as pbm offers it after the word <c>job</c>.</summary>
internal sealed record TextCommand(string Name, string Description, IReadOnlyList<TextArgument> Arguments);

/// <param name="Name">Without the dashes of its switch.</param>
internal sealed record TextArgument(string Name, string Description, bool Required = false);

/// <param name="Final">Whether it is the command's last reply. Every command has exactly one.</param>
internal sealed record TextReply(string Text, bool Final = true, bool IsError = false);

/// <summary>
/// The coordinator's commands as text: all the parsing and every reply, so that an adapter to a console only passes them along.
/// </summary>
internal sealed class CommandTable(JobService jobs)
{
    private const long MostListedCells = 20_000;
    private static readonly TextArgument Id = new("id", "The job's id.", Required: true);

    private static readonly (TextCommand Command, Handler? Answer)[] Table =
    [
        (new("submit", "Submits a job.", TextSubmission.Arguments), (table, given) => table.Submit(given)),
        (new("list", "Lists the jobs.", []), (table, _) => Task.FromResult(table.List())),
        (new("status", "Says how a job stands.", [Id]), (table, given) => Task.FromResult(table.Status(given["id"]))),
        (new("watch", "Follows a job until it ends.", [Id]), null),
        (new("result", "Gives a job's result, as JSON.", [Id]), (table, given) => Task.FromResult(table.Result(given["id"]))),
        (new("cancel", "Cancels a job.", [Id]), (table, given) => table.Cancel(given["id"])),
        (new("remove", "Removes a job that has ended.", [Id]), (table, given) => table.Remove(given["id"])),
        (new("cluster", "Lists the members and their work.", []), (table, _) => Task.FromResult(table.Cluster())),
    ];

    /// <summary>Gives the one reply of a command. A watch, which has many, has no handler.</summary>
    private delegate Task<string> Handler(CommandTable table, IReadOnlyDictionary<string, string> given);

    public static IEnumerable<TextCommand> Commands => Table.Select(entry => entry.Command);

    /// <summary>Runs a command. It throws nothing: an error is a reply.</summary>
    /// <param name="arguments">Each under its name, with or without dashes. An empty value counts as not given.</param>
    /// <param name="cancellation">Ends a watch, and leaves its job as it is.</param>
    public async IAsyncEnumerable<TextReply> Run(
        string name, IEnumerable<KeyValuePair<string, string>> arguments,
        [EnumeratorCancellation] CancellationToken cancellation = default)
    {
        for (string? shown = null; ;)
        {
            TextReply reply;
            try
            {
                reply = await Answer(name, arguments, first: shown is null, cancellation);
            }
            catch (Exception error)
            {
                string? refusal = ApiException.For(error)?.Message;
                reply = new(refusal ?? $"this is a fault in flowrel; please report it. {error.GetType().Name}", IsError: true);
            }
            if (reply.Final || reply.Text != shown)
                yield return reply with { Text = string.Concat(reply.Text.Select(c => char.IsControl(c) && c != '\n' ? ' ' : c)) };
            if (reply.Final)
                yield break;
            shown = reply.Text;
        }
    }

    private static Dictionary<string, string> Parse(TextCommand command, IEnumerable<KeyValuePair<string, string>> arguments)
    {
        string[] known = [.. command.Arguments.Select(argument => argument.Name)];
        Dictionary<string, string> given = [];
        foreach ((string name, string value) in
            arguments.Where(pair => !string.IsNullOrEmpty(pair.Value)).Select(pair => (pair.Key.TrimStart('-'), pair.Value)))
        {
            if (!known.Contains(name))
                throw new InputException($"{command.Name} has no argument {InputFile.Quote(name)}.{Spelling.Suggest(name, known)}");
            if (!given.TryAdd(name, value))
                throw new InputException($"--{name} is given twice. Keep one.");
        }
        return command.Arguments.FirstOrDefault(argument => argument.Required && !given.ContainsKey(argument.Name)) is { } missing
            ? throw new InputException($"--{missing.Name} is missing. Add it.")
            : given;
    }

    private static string Align(IEnumerable<string[]> table)
    {
        string[][] rows = [.. table.Select(
            (row, i) => row.Select(cell => (i == 0 ? cell.TrimStart('>') : cell).ReplaceLineEndings(" ")).ToArray())];
        int[] widths = [.. rows[0].Select((_, column) => rows.Max(row => row[column].Length))];
        return string.Join(
            '\n', rows.Select(row => string.Join("  ", row.Select((cell, column) => cell.PadRight(widths[column]))).TrimEnd()));
    }

    private async Task<TextReply> Answer(
        string name, IEnumerable<KeyValuePair<string, string>> arguments, bool first, CancellationToken cancellation)
    {
        var (command, answer) = Table.FirstOrDefault(entry => entry.Command.Name == name);
        Dictionary<string, string> given = Parse(
            command ?? throw new InputException(
                $"{InputFile.Quote(name)} is not a command. They are {string.Join(", ", Commands.Select(known => known.Name))}."),
            arguments);
        if (answer is not null)
            return new(await answer(this, given));
        JobStatus job = await jobs.Await(given["id"], TimeSpan.FromSeconds(first ? 0 : 1), cancellation);
        return new(
            JobText.Line(job), Final: job.HasEnded || cancellation.IsCancellationRequested, IsError: job.State == JobState.Failed);
    }

    private async Task<string> Submit(IReadOnlyDictionary<string, string> given)
    {
        (Network network, Request request) = TextSubmission.Read(given, jobs.Settings);
        return (await jobs.Submit(network, request, given.GetValueOrDefault("key", ""))).Job.Id;
    }

    private string List() => jobs.List() is { Count: > 0 } all ? Align(JobText.Table(all)) : "There are no jobs.";

    private string Status(string id) => JobText.Line(jobs.Status(id));

    private string Result(string id) =>
        Encoding.UTF8.GetString(ResultJson.ToBytes(jobs.Result(id, MostListedCells) with { Counts = null }));

    private async Task<string> Cancel(string id) => JobText.Line((await jobs.Carry(new JobRegistry.Cancel(id)))!);

    private async Task<string> Remove(string id)
    {
        JobText.CheckRemovable(jobs.Status(id));
        await jobs.Carry(new JobRegistry.Remove(id));
        return $"Job {id} is removed.";
    }

    private string Cluster() => $"{Align(JobText.Table(jobs.Cluster))}\n{JobText.Line(jobs.Cluster)}";
}
