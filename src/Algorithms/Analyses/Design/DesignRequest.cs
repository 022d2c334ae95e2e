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
    /// <summary>The share of the reported progress that finding the d-MPs is given, where the diagram is built from them.</summary>
    private const double PathsProgress = 0.1;

    /// <summary>What can be bought.</summary>
    public required IReadOnlyList<DesignOption> Options { get; init; }

    /// <summary>The most that the chosen options may cost. Without a target, the most reliable such choice is found.</summary>
    public decimal? Spend { get; init; }

    /// <summary>The reliability to reach at the lowest price. If no choice reaches it, that is a <see cref="LimitException"/>.</summary>
    public decimal? Target { get; init; }

    /// <summary>Stop when the smaller of R and Q is proven to this many digits, from 1 to 15.</summary>
    public int? Digits { get; init; }

    internal override MethodTable Methods => DiagramSource.ExactMethods;

    internal override void Check(Network network)
    {
        base.Check(network);
        RequestedDigits.Check(Digits);
        SingleDemand.Check("design", network, this);
        if (Spend is null && Target is null)
            throw new InputException("design needs a goal. Give --spend for the most reliable choice, or --target for the cheapest.");
        if (Spend < 0)
            throw new InputException(Invariant($"--spend is {Spend}. It cannot be negative."));
        if (Target is < 0 or > 1)
            throw new InputException(Invariant($"--target is {Target}. Give a reliability from 0 to 1, such as 0.999."));
        InputFault? fault = Options is null ? InputFault.Missing("options") : DesignOption.FaultOf(Options, network);
        if (fault is not null)
            throw new InputException(fault.Message);
    }

    internal override DesignResult Answer(Network network, Session session)
    {
        DesignOption[] affordable = [.. Options.Where(option => Spend is null || option.Price <= Spend)];
        var catalogue = new OptionCatalogue(Override(network), affordable);
        var prepared = new PreparedNetwork(catalogue.Network);
        Demand demand = SingleDemand.Of(prepared, this);
        Problem problem = prepared.At(demand);
        string? chosen = DiagramSource.ExactMethods.Chosen(Method);
        if (chosen is null && !DiagramSource.IsWorthTrying(problem, session with { Deadline = null }))
            throw NoDiagram(Invariant($"would need far more than {MemoryLimit.Describe(session.Memory)} of memory"));

        var goal = new DesignGoal(Spend, Target);
        var source = DiagramSource.For(problem, chosen, session.Part(0, PathsProgress));
        LinkOptions[] optionsByLink = catalogue.OptionsByLink(problem);
        var search = new DesignSearch(source, optionsByLink, goal);
        RoundOutcome outcome = session.Part(PathsProgress, 1).TryRun("choosing among the options", search);
        if (search.BestIn(outcome.Tally) is not { } best)
        {
            session.Cancellation.ThrowIfCancellationRequested();
            throw NoDiagram(outcome.Ending == RoundEnding.OverLimit
                ? $"needs more than {MemoryLimit.Describe(session.Memory)} of memory"
                : $"was not built in {session.TimeAllowed}");
        }

        DesignOption[] bought = catalogue.Bought(best.Options);
        decimal price = Decimals.Trim(bought.Sum(option => option.Price));
        bool optimal = outcome.Ending == RoundEnding.Finished;
        best = best with
        {
            Chance = Certainty.Checked(best.Chance, Upgraded(problem, optionsByLink, best.Options), session),
            BaseChance = Certainty.Checked(best.BaseChance, problem, session),
        };
        if (Target is not null && !goal.IsReached(best.Chance))
            throw TargetNotReached(optimal, best.Chance, price);
        return new()
        {
            Method = DiagramSource.MethodFor(problem, chosen),
            Demand = demand,
            Choices = bought.ToDictionary(option => option.Component, option => option.Name),
            Prices = bought.ToDictionary(option => option.Component, option => option.Price),
            Price = price,
            Reliability = best.Chance.Works,
            Unreliability = best.Chance.Fails,
            Optimal = optimal,
            BaseReliability = best.BaseChance.Works,
            BaseUnreliability = best.BaseChance.Fails,
        };
    }

    /// <summary>The problem with an option chosen for each link that has any.</summary>
    private static Problem Upgraded(Problem problem, LinkOptions[] optionsByLink, LinkOption[] chosen)
    {
        Link[] links = [.. problem.Links];
        foreach ((LinkOptions offered, LinkOption option) in optionsByLink.Zip(chosen))
            links[offered.Link] = links[offered.Link] with { Probabilities = option.Probabilities };
        return problem with { Links = links };
    }

    private static LimitException NoDiagram(string cause) => new(
        $"design needs the network's exact diagram, which {cause}. "
        + "Allow more --memory or --time, or rank the components with `flowrel importance`.");

    private LimitException TargetNotReached(bool proven, Chance best, decimal price)
    {
        string within = Spend is null ? "" : Invariant($" within --spend {Spend}");
        string found = Invariant($"gives R = {best.Works:G12} for a price of {price}");
        string target = Invariant($"--target {Target}{within}");
        return new(proven
            ? $"no choice of options reaches {target}. The most reliable {found}. Lower the target, or add options."
            : $"no choice that reaches {target} was found in time. The best so far {found}. Allow more --time.");
    }
}
