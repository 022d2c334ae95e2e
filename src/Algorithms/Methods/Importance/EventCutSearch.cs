using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Problems;

namespace Flowrel.Methods.Importance;

/// <summary>Finds the probability that each of some cuts is too small, in a problem with events. A piece measures one cut.</summary>
/// <remarks>
/// Only the events that can hit several of a cut's links are conditioned on. In each of their cases the links are independent, and
/// <see cref="CutShortfall"/> applies. Leaving out unlikely cases, or rounding capacities up, can only lower the result.
/// </remarks>
/// <param name="Cuts">The components of each cut. The limits of terminals that complete it are found here.</param>
[WireName("event-cuts")]
internal sealed record EventCutSearch(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("cuts")] int[][] Cuts) : Search
{
    /// <summary>The names in a tally, each with the cut as its index.</summary>
    private const string Measured = "measured", Probability = "probability", HasLimit = "limit", Exact = "exact";

    /// <summary>The most cases that are listed. Making the links of so many takes a fraction of a second.</summary>
    private const int MaxCases = 1 << 14;

    /// <summary>The lowest floor under which cases are left out, and the factor by which it rises until they are few enough.</summary>
    private const double FirstFloor = 1e-40, FloorGrowth = 4;

    /// <summary>The multiplications that all cases of one cut may take, which is about half a second.</summary>
    private const double MaxProducts = 4e8;

    /// <summary>The most sums that one convolution keeps.</summary>
    private const int MaxSums = 1 << 16;

    /// <summary>Cases that are left out count as rounding up to this share of the result.</summary>
    private const double RoundingShare = 1e-12;

    /// <summary>As many of the likeliest cases of a conditioning as can be listed.</summary>
    public static EventCases LikelyCases(EventConditioning conditioning)
    {
        EventCases? cases = null;
        for (double floor = 0; cases is null; floor = Math.Max(FirstFloor, FloorGrowth * floor))
            cases = conditioning.Cases(floor, MaxCases);
        return cases;
    }

    /// <summary>A piece for each cut. The first cuts run first.</summary>
    public Piece[] Pieces() => Arrays.Create(Cuts.Length, cut => new Piece(BitConverter.GetBytes(cut), 1.0 / Cuts.Length));

    /// <summary>One of the cuts from a tally, or null if it was not measured.</summary>
    public Bottleneck? Read(Tally tally, int cut) => tally[Measured, cut].ToDouble() == 0
        ? null
        : new(Cuts[cut], tally[HasLimit, cut].ToDouble() > 0, tally[Probability, cut].ToDouble(), tally[Exact, cut].ToDouble() > 0);

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        int cut = BitConverter.ToInt32(piece.Data);
        Bottleneck? worst = TerminalCuts.Groups(Problem).Select(group => Measure(Cuts[cut], group, context.Cancellation))
            .OfType<Bottleneck>().MaxBy(each => each.Probability);
        // With its least limits the cut is not minimal, so a part of it is likelier. It is not listed, and not proven unlikely either.
        if (worst is null)
            return new(new Tally());
        Tally tally = new Tally().Add(Measured, 1, cut).Add(Probability, worst.Probability, cut);
        return new(tally.Add(HasLimit, worst.HasLimit ? 1 : 0, cut).Add(Exact, worst.Exact ? 1 : 0, cut));
    }

    /// <summary>The probability that a problem's links add up to less than its demand, which is above 0.</summary>
    private static (double Probability, bool Exact) Shortfall(Problem cut, CancellationToken cancellation)
    {
        var conditioning = EventConditioning.OnAll(cut.FoldIndependentHits());
        EventCases cases = LikelyCases(conditioning);
        int[] links = Arrays.Range(cut.Links.Length);
        double productsPerCase = MaxProducts / Math.Max(1, cases.Listed.Length);
        double affordableSums = Math.Clamp(productsPerCase / cut.Links.Sum(link => link.Capacities.Length), 1, MaxSums);
        long exactGrain = CutShortfall.ExactGrain(cut, links, cut.Demand), exactSums = CutShortfall.Sums(cut.Demand, exactGrain);
        double combinations = cut.Links.Aggregate(1.0, (product, link) => product * link.Capacities.Length);
        bool enumerates = combinations <= Math.Min(exactSums, Math.Min(productsPerCase, MaxSums));
        long grain = exactGrain * (long)Math.Ceiling(exactSums / affordableSums);

        double probability = 0;
        foreach (EventCase given in cases.Listed)
        {
            cancellation.ThrowIfCancellationRequested();
            Problem independent = conditioning.Given(given.Outcomes);
            probability += given.Probability * (enumerates
                ? CutShortfall.ByEnumeration(independent, links, cut.Demand)
                : CutShortfall.AtGrain(independent, links, cut.Demand, grain));
        }
        return (Math.Min(1, probability), (enumerates || grain == exactGrain) && cases.Unlisted <= RoundingShare * probability);
    }

    /// <summary>Whether all of some links that part a commodity's terminals are needed for that.</summary>
    private bool IsMinimal(int[] cut, CommodityFlow commodity)
    {
        var flow = new MaxFlow(Problem, commodity.Source, commodity.Sink);
        for (int link = 0; link < Problem.Links.Length; link++)
            flow.SetCapacity(link, Problem.MaxCapacity);
        foreach (int link in cut)
            flow.SetCapacity(link, 1);
        return flow.Augment(cut.Length) == cut.Length;
    }

    /// <summary>The cut between the terminals of some commodities, or null if it is not a minimal one between those.</summary>
    private Bottleneck? Measure(int[] components, CommodityFlow[] group, CancellationToken cancellation)
    {
        int[] members = Array.FindAll(Arrays.Range(Problem.Links.Length), link => components.Contains(Problem.Links[link].Component));
        var flow = new MaxFlow(Problem, group[0].Source, group[0].Sink);
        for (int link = 0; link < Problem.Links.Length; link++)
            flow.SetCapacity(link, Problem.Links[link].Component < 0 ? Problem.Links[link].Bottom : Problem.MaxCapacity);
        foreach (int link in members)
            flow.SetCapacity(link, 0);
        // What flows without the components is the least sum of limits that completes the cut.
        long limits = flow.Augment(Problem.UnlimitedCapacity);
        if (limits >= Problem.UnlimitedCapacity)
            return null;

        int[] crossed = [.. members, .. flow.MinimumCut(Problem).Where(link => Problem.Links[link].Component < 0)];
        if (!IsMinimal(crossed, group[0]))
            return null;
        IEnumerable<long> loads = group.Select(each => each.Demand * crossed.Select(link => each.Weights[link]).DefaultIfEmpty(1).Min());
        long load = (Problem.Traffic?.Simultaneous == false ? loads.Max() : loads.Sum()) - limits;
        Problem cut = Problem with { Links = Array.ConvertAll(members, link => Problem.Links[link]), Demand = load, Traffic = null };
        (double probability, bool exact) = load > 0 ? Shortfall(cut, cancellation) : (0, true);
        return new(components, HasLimit: crossed.Length > members.Length, probability, exact);
    }
}
