using System.Runtime.CompilerServices;
using System.Text;
using Flowrel.Formats;

namespace Flowrel.Coordinator;

/// <summary>
/// The coordinator's commands as text: all the parsing and every reply, so that an adapter to a console only passes them along.
/// </summary>
internal sealed class CommandTable(JobService jobs)
{
    /// <summary>A reply is one message to a console, so a result lists its vectors only up to this many numbers in all.</summary>
    private const long MostListedCells = 20_000;

    /// <summary>How long a watch waits for its job to end before it looks at the progress again.</summary>
    private static readonly TimeSpan WatchInterval = TimeSpan.FromSeconds(1);

    private static readonly TextArgument Id = new("id", "The job's id.", Required: true);

    private static readonly (TextCommand Command, Handler? Handler)[] Table =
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
        string? shown = null;
        while (true)
        {
            TextReply reply;
            try
            {
                reply = await NextReply(name, arguments, first: shown is null, cancellation);
            }
            catch (Exception error)
            {
                string? refusal = ApiException.For(error)?.Message;
                reply = new(refusal ?? $"this is a fault in flowrel; please report it. {error.GetType().Name}", IsError: true);
            }
            if (reply.Final || reply.Text != shown)
                yield return reply with { Text = Printable(reply.Text) };
            if (reply.Final)
                yield break;
            shown = reply.Text;
        }
    }

    /// <summary>Users' own text must not steer a terminal, so every control character but the line feed becomes a space.</summary>
    private static string Printable(string text) => string.Concat(text.Select(c => char.IsControl(c) && c != '\n' ? ' ' : c));

    /// <summary>The value of each argument that was given, under its name without dashes.</summary>
    private static Dictionary<string, string> Parse(TextCommand command, IEnumerable<KeyValuePair<string, string>> arguments)
    {
        string[] known = [.. command.Arguments.Select(argument => argument.Name)];
        Dictionary<string, string> given = [];
        foreach ((string key, string value) in arguments.Where(pair => !string.IsNullOrEmpty(pair.Value)))
        {
            string name = key.TrimStart('-');
            if (!known.Contains(name))
                throw new InputException($"{command.Name} has no argument {InputFile.Quote(name)}.{Spelling.Suggest(name, known)}");
            if (given.TryAdd(name, value))
                continue;
            if (!command.Arguments.Single(argument => argument.Name == name).Repeats)
                throw new InputException($"--{name} is given twice. Keep one.");
            given[name] += $"\n{value}";
        }
        return command.Arguments.FirstOrDefault(argument => argument.Required && !given.ContainsKey(argument.Name)) is { } missing
            ? throw new InputException($"--{missing.Name} is missing. Add it.")
            : given;
    }

    /// <summary>A table as lines with its columns lined up. The first row holds the headings.</summary>
    private static string Align(IEnumerable<string[]> table)
    {
        string[][] rows = [.. table.Select(
            (row, i) => row.Select(cell => (i == 0 ? cell.TrimStart('>') : cell).ReplaceLineEndings(" ")).ToArray())];
        int[] widths = [.. rows[0].Select((_, column) => rows.Max(row => row[column].Length))];
        return string.Join(
            '\n', rows.Select(row => string.Join("  ", row.Select((cell, column) => cell.PadRight(widths[column]))).TrimEnd()));
    }

    /// <param name="first">Whether the command has not replied yet. A watch gives its first reply without waiting.</param>
    private async Task<TextReply> NextReply(
        string name, IEnumerable<KeyValuePair<string, string>> arguments, bool first, CancellationToken cancellation)
    {
        (TextCommand? command, Handler? handler) = Table.FirstOrDefault(entry => entry.Command.Name == name);
        if (command is null)
        {
            throw new InputException(
                $"{InputFile.Quote(name)} is not a command. They are {string.Join(", ", Commands.Select(known => known.Name))}.");
        }
        Dictionary<string, string> given = Parse(command, arguments);
        if (handler is not null)
            return new(await handler(this, given));
        JobStatus job = await jobs.WaitForEnd(given["id"], first ? TimeSpan.Zero : WatchInterval, cancellation);
        return new(JobText.Line(job), Final: job.HasEnded || cancellation.IsCancellationRequested, IsError: job.State == JobState.Failed);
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

    private async Task<string> Cancel(string id) => JobText.Line((await jobs.Perform(new JobRegistry.Cancel(id)))!);

    private async Task<string> Remove(string id)
    {
        JobText.CheckRemovable(jobs.Status(id));
        await jobs.Perform(new JobRegistry.Remove(id));
        return $"Job {id} is removed.";
    }

    private string Cluster() => $"{Align(JobText.Table(jobs.Cluster))}\n{JobText.Line(jobs.Cluster)}";
}
