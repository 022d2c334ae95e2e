using Flowrel.Execution;
using Flowrel.Problems;

namespace Flowrel.Methods.Losses;

/// <summary>Sums the shortfall of any problem over disjoint boxes of state vectors, in each of which it is the same.</summary>
/// <remarks>
/// This is the decomposition of Doulliez and Jamoulle, with the best flow at a box's high states as the witness. Lower states allow no
/// flow that those do not, so that flow is the best, and the fairest, in every vector of the box that still carries it. Each other vector
/// has a first link that falls short, which sorts them into smaller boxes. Their number is exponential in the number of links. A box that
/// is left open lacks at least what the box that it came from does, and at most everything. An event is conditioned on in
/// the boxes whose flows depend on it, as <see cref="StateBoxDivision"/> describes, unless the masses come from a table.
/// </remarks>
/// <param name="Threshold">Boxes less probable than this are left open.</param>
/// <param name="Sinks">
/// If above 0, the problem is that of a <see cref="LoadModel"/> with so many sinks, and each one's share of the fairest flow is summed too.
/// </param>
/// <param name="VisitsAll">Whether each vector is routed by itself, which is the method <c>enumeration</c>.</param>
[WireName("loss-decomposition")]
internal sealed record LossDecompositionSearch(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("threshold")] double Threshold,
    [property: WireName("sinks")] int Sinks = 0,
    [property: WireName("visitsAll")] bool VisitsAll = false) : Search
{
    /// <summary>Whether the masses are sums from a <see cref="VectorTable"/>, so that events make no boxes of their own.</summary>
    [WireName("usesTable")]
    public bool UsesTable { get; init; }

    public override PieceOutcome Run(Piece piece, PieceContext context) =>
        new LossTree(this, context.Cancellation).Run(piece, context, WorkSteps.PerPiece);
}

/// <summary>What a finished <see cref="LossDecompositionSearch"/> found. Row 0 is the whole demand, and the sinks follow.</summary>
/// <param name="Lost">For each row, the probability of the decided vectors in which it goes short.</param>
/// <param name="Shares">For each row, the sum over those vectors of probability times the share that it lacks.</param>
/// <param name="Open">The probability of the boxes that were left open.</param>
/// <param name="OpenLost">The part of that which is known to go short.</param>
/// <param name="OpenShare">The least that the open boxes add to the share of the whole demand.</param>
internal sealed record DecidedLosses(double[] Lost, double[] Shares, double Open, double OpenLost, double OpenShare)
{
    /// <summary>The names of the sums in a tally.</summary>
    public const string WorksName = "works", LostName = "lost", ShareName = "share";

    /// <inheritdoc cref="WorksName"/>
    public const string OpenName = "open", OpenLostName = "open lost", OpenShareName = "open share";

    public static DecidedLosses Read(Tally tally, int sinks)
    {
        // The masses sum to 1 but for rounding. Dividing by their sum makes a certain loss come out as just 1.
        double all = (tally[WorksName] + tally[LostName] + tally[OpenName]).ToDouble();
        return new(Rows(LostName), Rows(ShareName), Sum(OpenName), Sum(OpenLostName), Sum(OpenShareName));

        double Sum(string name, int row = 0) => tally[name, row].ToDouble() / all;

        double[] Rows(string name) => Arrays.Create(sinks + 1, row => Sum(name, row));
    }
}
