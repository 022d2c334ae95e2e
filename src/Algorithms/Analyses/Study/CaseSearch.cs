using System.Runtime.InteropServices;
using Flowrel.Execution;

namespace Flowrel.Analyses;

/// <summary>Answers the cases of a study. A piece is a range of them, and its vectors are their rows.</summary>
/// <remarks>
/// A piece answers cases in order until its budget is spent, and leaves the rest in ranges that should each fill one budget at the cost
/// that it has seen. So quick cases travel in batches and slow ones singly, and no piece holds up the end of the round for long. A row
/// depends on its case alone, and not on the batch. A piece that has only a share of the memory stops at a case that needs more. It
/// marks that place with a row which has neither an answer nor an error, and leaves nothing over.
/// </remarks>
/// <param name="Memory">What the single analysis would have. Each case plans with it, so that it chooses the same methods.</param>
/// <param name="IsAlone">Whether a case has all the threads and the memory of its machine.</param>
[WireName("study-cases")]
internal sealed record CaseSearch(
    [property: WireName("network")] Network Network,
    [property: WireName("request")] StudyRequest Request,
    [property: WireName("memory")] long Memory,
    [property: WireName("alone")] bool IsAlone) : Search
{
    /// <summary>Nothing is known of the cost at the start, so there are enough pieces to give slow cases to a large cluster.</summary>
    private const int MaxFirstPieces = 128;

    /// <summary>
    /// Three times the usual budget, since a coordinator stores the rows of every piece twice. The end of the round is still short, because
    /// no piece has more cases than a first one.
    /// </summary>
    private const long StepsPerPiece = 3 * WorkSteps.PerPiece;

    /// <summary>The rest of a range is cut into at most so many at once, so that a huge study does not flood the queue.</summary>
    private const int MaxLeftovers = 64;

    /// <summary>A leftover is planned for this share of a piece's budget, so that it seldom leaves a sliver over.</summary>
    private const double ShareOfBudget = 0.75;

    private StudyCases? cases;

    internal override bool UsesAllThreads => IsAlone;

    /// <summary>The first pieces for the cases from one number up to below another.</summary>
    public static Piece[] Over(int first, int end) => Split(first, end, MaxFirstPieces, share: 1);

    /// <summary>Whether a row marks a case that needs more than a share of the memory.</summary>
    public static bool MarksLackOfMemory(StudyRow row) => row == new StudyRow(row.Case);

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        StudyCases study = LazyInitializer.EnsureInitialized(ref cases, () => new StudyCases(Network, Request));
        int first = BitConverter.ToInt32(piece.Data);
        int end = BitConverter.ToInt32(piece.Data, sizeof(int));
        long budget = context.Steps(StepsPerPiece);
        CaseProgress? progress = end - first == 1 && context.Report is { } report ? new CaseProgress(report) : null;
        var tally = new Tally();
        List<StudyRow> rows = [];
        double steps = 0;
        while (first + rows.Count < end && steps < budget)
        {
            int components = Network.Edges.Count + Network.Nodes.Count;
            var driver = new CaseDriver(context, components, yieldsForMemory: !IsAlone && context.Memory < Memory, progress);
            rows.Add(Answer(study, first + rows.Count, driver, tally, context.Cancellation));
            if (driver.LacksMemory)
                return new(tally, RowBlocks.Write(rows));
            steps += driver.Steps;
        }

        int left = end - first - rows.Count;
        double wanted = Math.Ceiling(left * steps / rows.Count / (ShareOfBudget * budget));
        Piece[] leftovers = Split(end - left, end, (int)Math.Min(wanted, MaxLeftovers), piece.Share * left / (end - first));
        return new(tally, RowBlocks.Write(rows), leftovers);
    }

    private static Piece[] Split(int first, int end, int most, double share)
    {
        int count = end - first;
        int pieces = Math.Min(count, most);
        return Arrays.Create(pieces, i =>
            new Piece([.. MemoryMarshal.AsBytes<int>([Start(i), Start(i + 1)])], share * (Start(i + 1) - Start(i)) / count));

        int Start(int piece) => first + (int)((long)count * piece / pieces);
    }

    /// <param name="tally">The case's counts are added to it.</param>
    private StudyRow Answer(StudyCases study, int number, CaseDriver driver, Tally tally, CancellationToken cancellation)
    {
        var session = new Session(driver, Memory, Request.Time, cancellation);
        try
        {
            StudyRow row = study.Answer(number, session);
            // Some analyses answer with what they have when they are cancelled. That is no row of the study.
            cancellation.ThrowIfCancellationRequested();
            foreach ((string name, long amount) in session.Counts)
                tally.Count(name, amount);
            return driver.LacksMemory ? new(row.Case) : row;
        }
        catch (OperationCanceledException) when (driver.LacksMemory)
        {
            return new(study.Series.At(number));
        }
    }

    /// <summary>Passes on the progress of a case that is a piece by itself.</summary>
    private sealed class CaseProgress(Action<double> report) : IProgress<AnalysisProgress>
    {
        public void Report(AnalysisProgress value) => report(value.Fraction);
    }
}
