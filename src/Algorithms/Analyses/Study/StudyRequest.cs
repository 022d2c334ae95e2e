using Flowrel.Analyses;
using Flowrel.Execution;

namespace Flowrel;

/// <summary>Asks one question of many cases. Give either <see cref="Each"/> or <see cref="Cases"/>.</summary>
/// <remarks>
/// Each case gets the answer that its own request would get. <see cref="Request.Time"/> and <see cref="Request.Memory"/> limit each case,
/// and not the whole study. A study that is cancelled returns the rows that it has.
/// </remarks>
public sealed record StudyRequest : Request<StudyResult>
{
    /// <summary>The most cases that a study may have.</summary>
    public const int MostCases = 100_000_000;

    /// <summary>
    /// Makes the cases from the network: <c>pair</c> for every pair of nodes, <c>sink</c> for every sink alone, or <c>outage</c> for every
    /// component held at its lowest state.
    /// </summary>
    public string? Each { get; init; }

    /// <summary>The cases, if they are not made by <see cref="Each"/>.</summary>
    public IReadOnlyList<StudyCase>? Cases { get; init; }

    /// <summary>The ids of the edges that a case's <see cref="StudyCase.Availability"/> applies to. The default is every edge.</summary>
    public IReadOnlyList<string>? AvailabilityEdges { get; init; }

    /// <summary>The question: <c>reliability</c> (the default), <c>adequacy</c> or <c>guarantee</c>.</summary>
    public string? Ask { get; init; }

    /// <summary>The least reliability, for a study of guarantees.</summary>
    public decimal? Target { get; init; }

    /// <summary>For a study of adequacy: how many samples a case draws, should it have to sample.</summary>
    public long? Samples { get; init; }

    /// <summary>Fixes the samples of every case that has to be estimated.</summary>
    public long? Seed { get; init; }

    /// <summary>Stop each case when its answer is proven to this many digits, from 1 to 15.</summary>
    public int? Digits { get; init; }

    /// <summary>Whether the rows go to the session's output, as <see cref="RowBlocks"/>, in place of the result's list.</summary>
    internal bool IsStreamed { get; init; }

    internal override MethodTable Methods => StudyQuestion.Named(Ask).Methods;

    internal override void Check(Network network) => StudyCases.Checked(network, this);

    internal override string? Note(Network network) => new StudyCases(network, this).Note();

    internal override Request WithSeed() => this with { Seed = Seed ?? Random.Shared.Next() };

    internal override StudyResult Answer(Network network, Session session) => new StudyRun(network, this, session).Answer();
}
