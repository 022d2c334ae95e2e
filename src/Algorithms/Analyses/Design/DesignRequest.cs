using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Methods.Design;
using Flowrel.Methods.StructureFunctions;
using Flowrel.Numerics;
using Flowrel.Problems;
using static System.FormattableString;

namespace Flowrel;

/// <summary>
/// Asks which options to buy, for one demand. Give <see cref="Spend"/>, <see cref="Target"/> or both. If time runs out or it is
/// cancelled, the answer is the best choice so far.
/// </summary>
public sealed record DesignRequest : Request<DesignResult>
{
    /// <summary>What can be bought.</summary>
    public required IReadOnlyList<DesignOption> Options { get; init; }

    /// <summary>The most that the chosen options may cost. Without a target, the most reliable such choice is found.</summary>
    public decimal? Spend { get; init; }

    /// <summary>The reliability to reach at the lowest price. If no choice reaches it, that is a <see cref="LimitException"/>.</summary>
    public decimal? Target { get; init; }

    internal override MethodTable Methods => DiagramSource.ExactMethods;

    internal override void Check(Network network)
    {
        base.Check(network);
        SingleDemand.Check("design", network, this);
        if (Spend is null && Target is null)
            throw new InputException(
                "design needs a goal. Give --spend for the most reliable choice, or --target for the cheapest.");
        if (Spend < 0)
            throw new InputException(Invariant($"--spend is {Spend}. It cannot be negative."));
        if (Target is < 0 or > 1)
            throw new InputException(Invariant($"--target is {Target}. Give a reliability from 0 to 1, such as 0.999."));
        if ((Options is null ? InputFault.Missing("options") : DesignOption.FaultOf(Options, network)) is { } fault)
            throw new InputException(fault.Message);
    }

    internal override DesignResult Answer(Network network, Session session)
    {
        var catalogue = new OptionCatalogue(Override(network), [.. Options.Where(option => !(option.Price > Spend))]);
        var prepared = new PreparedNetwork(catalogue.Network);
        Demand demand = SingleDemand.Of(prepared, this);
        Problem problem = prepared.At(demand);
        string? chosen = DiagramSource.ExactMethods.Chosen(Method);
        if (chosen is null && !DiagramSource.IsWorthTrying(problem, session with { Deadline = null }))
            throw TooWide(Invariant($"would need far more than {MemoryLimit.Describe(session.Memory)} of memory"));

        var goal = new DesignGoal(Spend, Target);
        var search = new DesignSearch(DiagramSource.For(problem, chosen, session.Part(0, 0.1)), catalogue.OptionsByLink(problem), goal);
        RoundOutcome outcome = session.Part(0.1, 1).TryRun("choosing among the options", search, [new Piece([], 1)]);
        if (search.BestIn(outcome.Tally) is not var (offers, chance, unchanged))
        {
            session.Cancellation.ThrowIfCancellationRequested();
            throw TooWide(outcome.Ending == RoundEnding.OverLimit
                ? $"needs more than {MemoryLimit.Describe(session.Memory)} of memory"
                : Invariant($"was not built in {session.Deadline:0.###} s"));
        }

        DesignOption[] bought =
            [.. offers.Where(offer => offer.Option >= 0).Select(offer => offer.Option).Order().Select(i => catalogue.Options[i])];
        decimal price = Decimals.Trim(bought.Sum(option => option.Price));
        bool optimal = outcome.Ending == RoundEnding.Finished;
        if (Target is not null && !goal.IsReached(chance))
            throw Unreached(optimal, chance, price);
        return new()
        {
            Method = DiagramSource.MethodFor(problem, chosen),
            Demand = demand,
            Choices = bought.ToDictionary(option => option.Component, option => option.Name),
            Prices = bought.ToDictionary(option => option.Component, option => option.Price),
            Price = price,
            Reliability = chance.Works,
            Unreliability = chance.Fails,
            Optimal = optimal,
            BaseReliability = unchanged.Works,
            BaseUnreliability = unchanged.Fails,
        };
    }

    private static LimitException TooWide(string cause) => new(
        $"design needs the network's exact diagram, which {cause}. "
        + "Allow more --memory or --time, or rank the components with `flowrel importance`.");

    private LimitException Unreached(bool proven, Chance best, decimal price)
    {
        string within = Spend is null ? "" : Invariant($" within --spend {Spend}");
        string found = Invariant($"gives R = {best.Works:G12} for a price of {price}");
        string target = Invariant($"--target {Target}{within}");
        return new(proven
            ? $"no choice of options reaches {target}. The most reliable {found}. Lower the target, or add options."
            : $"no choice that reaches {target} was found in time. The best so far {found}. Allow more --time.");
    }
}
