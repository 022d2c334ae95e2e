using System.CommandLine;
using Flowrel.Formats;

namespace Flowrel.Cli;

/// <summary>A command that reads a network, runs one request here or on a cluster, and prints the result.</summary>
internal abstract class AnalysisCommand : FlowrelCommand
{
    /// <summary>Long enough, even on a busy machine, to print a partial result or to tell a cluster to stop its job.</summary>
    private static readonly TimeSpan LongStopTimeout = TimeSpan.FromSeconds(30);

    private readonly RequestOptions sharedOptions;
    private readonly RequestOptions ownOptions;
    private readonly ClusterOptions cluster = new();

    /// <summary>Whether an analysis is running that answers Ctrl-C with the result so far. The signal's thread reads it.</summary>
    private volatile bool hasPartialResult;

    /// <summary>The outcomes that the request in hand takes as certain. A result does not repeat them.</summary>
    private IReadOnlyList<string>? given;

    protected AnalysisCommand(AnalysisOptions analysis, string description)
        : base(analysis.Command, description)
    {
        sharedOptions = new RequestOptions(analysis.Shared);
        ownOptions = new RequestOptions(analysis.Own);
        sharedOptions.AddTo(this);
        Options.Add(Json);
        Options.Add(Verbose);
        Input.AddTo(this);
        cluster.AddTo(this);
        ownOptions.AddTo(this);
    }

    protected NetworkArgument Input { get; } = new();

    protected Option<bool> Json { get; } = new("--json") { Description = "Print one JSON object in place of a table." };

    protected Option<bool> Verbose { get; } = VerboseOption();

    protected override TimeSpan StopTimeout => cluster.HasJob || hasPartialResult ? LongStopTimeout : base.StopTimeout;

    public static Option<bool> VerboseOption() =>
        new("--verbose", "-v") { Description = "Also show the method's counts of its own work." };

    /// <summary>Writes a result as one line of JSON.</summary>
    public static void WriteJson(Result result, bool withCounts, Stream output)
    {
        AnalysisJson.Write(withCounts ? result : result with { Counts = null }, output);
        output.Write("\n"u8);
    }

    /// <summary>Says which outcomes were taken as certain, if any were, since every number below depends on them.</summary>
    public static void ShowGiven(IReadOnlyList<string>? outcomes)
    {
        if (outcomes is { Count: > 0 })
            Screen.Line($"Given: {string.Join(", ", outcomes)}");
    }

    /// <summary>The request that a command line asks for.</summary>
    public Request ReadRequest(ParseResult line, Network network)
    {
        Request request = ownOptions.Apply(line, NewRequest(line, network));
        return sharedOptions.Apply(line, request);
    }

    /// <summary>Prints a result of this command's request.</summary>
    public void Print(Result result, bool json, bool withCounts)
    {
        if (json)
        {
            using Stream output = Console.OpenStandardOutput();
            WriteJson(result, withCounts, output);
            return;
        }
        ShowGiven(given);
        ShowAny(result);
        Screen.Line($"Method {result.Method}, {Numbers.Duration(result.Seconds)}.");
        if (withCounts && result.Counts is { Count: > 0 } counts)
            Screen.Line($"Counts: {string.Join(", ", counts.Select(count => $"{Numbers.Count(count.Value)} {count.Key}"))}.");
    }

    /// <summary>
    /// A request of this command's kind, with whatever only the command line can set, such as the contents of files. The rows of the
    /// <see cref="RequestOptionTable"/> are applied to it afterwards.
    /// </summary>
    protected abstract Request NewRequest(ParseResult line, Network network);

    /// <summary>Prints a result for people. <see cref="AnalysisCommand{TResult}"/> gives the result its type.</summary>
    protected abstract void ShowAny(Result result);

    /// <summary>Calls <paramref name="run"/>, with a receiver of vectors if the command streams them.</summary>
    /// <returns>The result, or null if there is nothing to print, as when a job was detached.</returns>
    protected virtual Result? Analyze(ParseResult line, Network network, Func<Action<VectorBlock>?, Result?> run) => run(null);

    protected virtual Network ReadNetwork(ParseResult line) => Input.Read(line);

    /// <summary>Gets the result from <paramref name="run"/> and prints it.</summary>
    protected virtual void Answer(
        ParseResult line, Network network, Request request, Func<Action<VectorBlock>?, Result?> run, CancellationToken cancellation)
    {
        if (Analyze(line, network, run) is { } result)
            Print(result, line.GetValue(Json), line.GetValue(Verbose));
    }

    /// <summary>Starts the file for a result's rows, whose name must end in .csv. Null if they go to standard output.</summary>
    /// <param name="otherInputs">The files that the command reads besides the network, which the output must not replace.</param>
    protected OutputFile? CreateCsvOutput(ParseResult line, string path, string[] otherInputs)
    {
        if (path == "-" && line.GetValue(Json))
            throw new InputException("--json and --output - would both print on standard output. Give --output the name of a file.");
        OutputFile? file = Input.CreateOutput(line, path, otherInputs);
        if (file is null or { IsDevice: true } || OutputFile.IsCsv(path))
            return file;
        file.Dispose();
        throw new InputException($"{path}: --output writes CSV. End its name in .csv, or use --json for JSON.");
    }

    /// <summary>Adds an option that is not in the table, at its place in the help.</summary>
    protected void AddOption(Option option, string before)
    {
        int index = Options.Count - 1;
        while (Options[index].Name != before)
            index--;
        Options.Insert(index, option);
    }

    protected sealed override void Run(ParseResult line, CancellationToken cancellation)
    {
        bool json = line.GetValue(Json);
        bool onCluster = cluster.IsWanted(line);
        Network network = ReadNetwork(line);
        Request request = ReadRequest(line, network);
        given = request.Given;
        if (request.Note(network) is { } note)
            NetworkArgument.Note(note);
        Answer(line, network, request, vectors => Input.NameFileInErrors(line, () => RunRequest(vectors)), cancellation);

        Result? RunRequest(Action<VectorBlock>? vectors)
        {
            hasPartialResult = request is BoundsRequest or EstimateRequest or DesignRequest or ImportanceRequest or GuaranteeRequest
                or AdequacyRequest or StudyRequest or ReliabilityRequest { Digits: not null } or ReliabilityRequest { Method: "pruned" };
            using ProgressBar? bar = ProgressBar.OnTerminal();
            return onCluster
                ? cluster.Run(line, network, request, json, bar, vectors, cancellation)
                : Analysis.RunHere(network, request, bar, vectors, cancellation);
        }
    }
}

/// <summary>An <see cref="AnalysisCommand"/> whose request is answered by a <typeparamref name="TResult"/>.</summary>
internal abstract class AnalysisCommand<TResult>(AnalysisOptions analysis, string description) : AnalysisCommand(analysis, description)
    where TResult : Result
{
    /// <summary>Prints the result for people. It is given no request or network, because `job result` has only the result.</summary>
    protected abstract void Show(TResult result);

    protected sealed override void ShowAny(Result result) => Show((TResult)result);
}
