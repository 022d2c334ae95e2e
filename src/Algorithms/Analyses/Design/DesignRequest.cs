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
    /// <summary>A double near 1 holds no more.</summary>
    private const int MaxDecimals = 15;

    /// <summary>What can be bought.</summary>
    public required IReadOnlyList<DesignOption> Options { get; init; }

    /// <summary>The most that the chosen options may cost. Without a target, the most reliable such choice is found.</summary>
    public decimal? Spend { get; init; }

    /// <summary>The reliability to reach at the lowest price. If no choice reaches it, that is a <see cref="LimitException"/>.</summary>
    public decimal? Target { get; init; }

    /// <summary>Stop when the smaller of R and Q is proven to this many digits, from 1 to 15, and the choice to within them.</summary>
    public int? Digits { get; init; }

    /// <summary>How many states of the network to draw for each comparison and each estimate, should it have to sample.</summary>
    public long? Samples { get; init; }

    /// <summary>Fixes the samples, so that a choice by sampling can be repeated. The default is drawn at random.</summary>
    public long? Seed { get; init; }

    internal override MethodTable Methods => DiagramSource.Methods;

    internal override void Check(Network network)
    {
        base.Check(network);
        RequestedDigits.Check(Digits);
        RequestedSamples.Check(Samples);
        SingleDemand.Check("design", network, this);
        if (Spend is null && Target is null)
            throw new InputException("design needs a goal. Give --spend for the most reliable choice, or --target for the cheapest.");
        if (Spend < 0)
            throw new InputException(Invariant($"--spend is {Spend}. It cannot be negative."));
        if (Target is < 0 or > 1)
            throw new InputException(Invariant($"--target is {Target}. Give a reliability from 0 to 1, such as 0.999."));
        InputFault? fault = Options is null ? InputFault.Missing("options") : OptionRules.FaultOf(Options, network);
        if (fault is not null)
            throw new InputException(fault.Message);
    }

    internal override string? Note(Network network)
    {
        string[] notes = [.. new[] { base.Note(network), new UnusedOptions(network, Given).Note(Options) }.OfType<string>()];
        return notes.Length == 0 ? null : string.Join(" Also, ", notes);
    }

    internal override Request WithSeed() => this with { Seed = Seed ?? Random.Shared.Next() };

    internal override DesignResult Answer(Network network, Session session)
    {
        var unused = new UnusedOptions(network, Given);
        DesignOption[] affordable = [.. Options.Where(option => (Spend is null || option.Price <= Spend) && unused.Reason(option) is null)];
        var catalogue = new OptionCatalogue(Override(network), affordable);
        var prepared = new PreparedNetwork(catalogue.Network);
        Demand demand = SingleDemand.Of(prepared, this);
        (Problem problem, LinkOptions[] links) = catalogue.Place(prepared.At(demand));
        var goal = new DesignGoal(Spend, Target);
        string? chosen = Methods.Chosen(Method);
        // A job that version 0.1.0 stored has no seed, and must draw the same samples each time it is recovered.
        long seed = Seed ?? 0;
        DesignAnswer answer = new DiagramDesign(problem, links, goal, chosen, Digits).TrySolve(session)
            ?? EstimatedDesign.Solve(new(problem, links, goal, Samples, seed), afterDiagrams: chosen is null, session);

        DesignOption[] bought = catalogue.Bought(links, answer.Picks);
        DesignOption[] ofComponents = Array.FindAll(bought, option => option.Event is null);
        decimal price = Decimals.Trim(bought.Sum(option => option.Price));
        if (answer.Target != TargetOutcome.Reached)
            throw TargetNotReached(answer, price);
        Basis basis = Bases.Weakest([answer.Chosen, answer.Base], each => each.Basis);
        bool isExact = basis == Basis.Exact;
        Chance upgraded = answer.Chosen.Shown();
        Chance asItIs = answer.Base.Shown();
        return new()
        {
            Method = answer.Method,
            Demand = demand,
            Choices = ofComponents.ToDictionary(option => option.Component, option => option.Name),
            Prices = ofComponents.ToDictionary(option => option.Component, option => option.Price),
            EventChoices = Options.Any(option => option.Event is not null) ? [.. bought.Except(ofComponents).Select(EventChoice.Of)] : null,
            Price = price,
            Basis = basis,
            Reliability = upgraded.Works,
            Unreliability = upgraded.Fails,
            Lower = answer.Chosen.Proven.WorksLow,
            Upper = answer.Chosen.Proven.WorksHigh,
            StandardError = isExact ? null : answer.Chosen.StandardError,
            UnreliabilityLower = isExact ? null : answer.Chosen.Proven.FailsLow,
            UnreliabilityUpper = isExact ? null : answer.Chosen.Proven.FailsHigh,
            Optimal = answer.IsOptimal,
            Digits = answer is { IsOptimal: true, Chosen.Basis: Basis.Bounds } ? Digits ?? Bases.UsualDigits : null,
            BaseReliability = asItIs.Works,
            BaseUnreliability = asItIs.Fails,
            BaseLower = answer.Base.Proven.WorksLow,
            BaseUpper = answer.Base.Proven.WorksHigh,
            BaseStandardError = isExact ? null : answer.Base.StandardError,
            BaseUnreliabilityLower = isExact ? null : answer.Base.Proven.FailsLow,
            BaseUnreliabilityUpper = isExact ? null : answer.Base.Proven.FailsHigh,
            Unchecked = answer.Chosen.Unchecked || answer.Base.Unchecked,
            Seed = basis == Basis.Samples ? seed : null,
        };
    }

    /// <summary>R for a message: exact, as its bounds rounded outwards, or with its standard error.</summary>
    private static string Describe(ReliabilityAnswer answer)
    {
        if (answer.StandardError == 0 || answer.Basis == Basis.Exact)
            return Invariant($"{answer.Shown().Works:G12}");
        // The decimals end at the second digit of the error.
        int decimals = (int)Math.Clamp(1 - Math.Floor(Math.Log10(answer.StandardError)), 0, MaxDecimals);
        if (answer.Basis == Basis.Samples)
        {
            string error = Rounded(answer.StandardError, MidpointRounding.ToPositiveInfinity);
            return $"{Rounded(answer.Shown().Works, MidpointRounding.ToEven)} ± {error}";
        }
        string lower = Rounded(answer.Proven.WorksLow, MidpointRounding.ToNegativeInfinity);
        return $"{lower} to {Rounded(answer.Proven.WorksHigh, MidpointRounding.ToPositiveInfinity)}";

        string Rounded(double value, MidpointRounding direction) => Invariant($"{Math.Round((decimal)value, decimals, direction)}");
    }

    private LimitException TargetNotReached(DesignAnswer answer, decimal price)
    {
        string within = Spend is null ? "" : Invariant($" within --spend {Spend}");
        string found = Invariant($"gives R = {Describe(answer.Chosen)} for a price of {price}");
        string target = Invariant($"--target {Target}{within}");
        return new(answer.Target switch
        {
            TargetOutcome.Unreachable =>
                $"no choice of options reaches {target}. The most reliable {found}. Lower the target, or add options.",
            TargetOutcome.WithinBounds =>
                $"no choice is proven to reach {target}. The most reliable {found}. Ask for more --digits, or allow more --time.",
            TargetOutcome.NotFoundBySampling =>
                $"sampling found no choice that reaches {target}. The best {found}. Draw more --samples, or lower the target.",
            _ => $"no choice that reaches {target} was found in time. The best so far {found}. Allow more --time.",
        });
    }
}
