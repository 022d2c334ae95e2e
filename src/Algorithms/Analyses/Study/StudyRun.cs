using Flowrel.Execution;
using static System.FormattableString;

namespace Flowrel.Analyses;

/// <summary>Runs the cases of a study as the pieces of one round, and passes their rows on in order.</summary>
/// <remarks>
/// Cases that run side by side share the memory. One that needs more than its share ends the round, and is run again with a machine to
/// itself, so that it gets the answer which it would get alone. Such cases seldom come singly. So each time twice as many cases run in that
/// way before they share again, which bounds the work that is thrown away.
/// </remarks>
internal sealed class StudyRun
{
    /// <summary>About what a row takes in a result's list, with the JSON that is later made of it.</summary>
    private const long BytesPerKeptRow = 1000;

    private readonly Network network;
    private readonly StudyRequest request;
    private readonly Session session;
    private readonly CaseSeries series;
    private readonly StudySummary summary;

    /// <summary>The rows so far, unless they are streamed.</summary>
    private readonly List<StudyRow>? kept;

    /// <summary>Whether the round in hand was ended by a case that needs more than its share of the memory.</summary>
    private bool lacksMemory;

    public StudyRun(Network network, StudyRequest request, Session session)
    {
        this.network = network;
        this.request = request;
        // The time limit is each case's own.
        this.session = session with { Deadline = null };
        series = CaseSeries.Of(network, request);
        summary = new StudySummary(StudyQuestion.Named(request.Ask));
        kept = request.IsStreamed ? null : [];
    }

    public StudyResult Answer()
    {
        if (kept is not null && series.Count * BytesPerKeptRow > session.Memory)
        {
            throw new LimitException(
                Invariant($"the rows of {series.Count:N0} cases do not fit in {MemoryLimit.Describe(session.Memory)} of memory. ")
                + $"Take them as they come, with {nameof(Studies.StreamStudy)}.");
        }
        bool goesOn = RunCases(series.Count, isAlone: false);
        for (long alone = 1; goesOn && summary.Rows < series.Count; alone *= 2)
            goesOn = RunCases((int)Math.Min(series.Count, summary.Rows + alone), isAlone: true) && RunCases(series.Count, isAlone: false);
        return summary.Rows > 0
            ? summary.ToResult(series, request.Seed) with { Cases = kept }
            : throw new OperationCanceledException(session.Cancellation);
    }

    /// <summary>Runs the cases from the next one up to below a number. Returns false if the user stopped them.</summary>
    private bool RunCases(int end, bool isAlone)
    {
        if (summary.Rows == end)
            return true;
        lacksMemory = false;
        RoundOutcome outcome = session.Part((double)summary.Rows / series.Count, (double)end / series.Count).TryRun(
            Invariant($"{series.Count:N0} cases"), new CaseSearch(network, request, session.Memory, isAlone),
            CaseSearch.Over(summary.Rows, end), Receive);
        return outcome.Ending == RoundEnding.OverLimit && !lacksMemory
            ? throw new LimitException(outcome.Limit!)
            : outcome.Ending != RoundEnding.Cancelled;
    }

    private void Receive(VectorRows block)
    {
        List<StudyRow> rows = RowBlocks.Read(block);
        lacksMemory = CaseSearch.MarksLackOfMemory(rows[^1]);
        if (lacksMemory)
        {
            rows.RemoveAt(rows.Count - 1);
            block.Truncate(rows.Count);
        }
        rows.ForEach(summary.Add);
        if (kept is not null)
            kept.AddRange(rows);
        else if (rows.Count > 0)
            session.Output?.Invoke(RowBlocks.ToOutput(block));
        if (lacksMemory)
            throw new LimitException("a case needs more than its share of the memory.");
    }
}
