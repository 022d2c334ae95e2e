using Flowrel.Analyses;

namespace Flowrel;

/// <summary>Runs a study whose rows are too many to keep.</summary>
public static class Studies
{
    /// <summary>Answers a study on this machine's threads, and hands over its rows in order as they finish.</summary>
    /// <param name="network">The network to ask about.</param>
    /// <param name="request">The question and the cases.</param>
    /// <param name="rows">Takes each row, one call at a time but from any thread. The result then lists none.</param>
    /// <param name="progress">Told how far the work is, from any thread.</param>
    /// <param name="cancellation">Stops the work. The result then sums up the rows that were handed over.</param>
    /// <exception cref="InputException">The network or the request is wrong.</exception>
    public static StudyResult StreamStudy(
        this Network network, StudyRequest request, Action<StudyRow> rows, IProgress<AnalysisProgress>? progress = null,
        CancellationToken cancellation = default) =>
        network.Analyze(request with { IsStreamed = true }, progress, block => RowBlocks.Read(block.States).ForEach(rows), cancellation);
}
