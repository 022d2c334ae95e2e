using System.Globalization;
using static System.FormattableString;

namespace Flowrel.Formats;

/// <summary>Turns the text of rows and attributes into numbers, directions and distributions, the same way for every format.</summary>
/// <param name="findMarks">Finds the decimal marks that the file's other numbers show. It is called only if a number is in doubt.</param>
internal sealed class AttributeParser(NetworkDraft draft, Func<DecimalMarks> findMarks)
{
    private const decimal HoursInYear = 8760;

    // An availability must agree with the mean times beside it to its last decimal. It is taken to have at least two decimals, so
    // that a bare 1 does not agree with everything, and the tolerance stays above the rounding of doubles.
    private const int MinAvailabilityDecimals = 2;
    private const double MinAvailabilityTolerance = 1e-12;

    /// <summary>A probability is rounded to 28 decimals before it is subtracted from 1. A smaller complement would lose digits.</summary>
    private const decimal LeastComplementOfRounded = 1e-12m;

    private readonly Lazy<DecimalMarks> marksInFile = new(findMarks);
    private bool hasNotedDirection;

    /// <summary>Whether a column of this role holds single probabilities.</summary>
    public static bool HoldsProbability(ColumnRole role) =>
        role is ColumnRole.Probability or ColumnRole.Availability or ColumnRole.Unavailability or ColumnRole.State;

    /// <summary>An error that names a value and where it stands. The cause continues the sentence.</summary>
    public InputException Error(AttributeSet attributes, AttributeValue value, string cause)
    {
        string header = InputFile.Quote(value.Column.Header);
        string subject = value.Column.Index is { } index
            ? $"cell {TableRow.ColumnLetters(index)}{attributes.RowNumber}, under {header},"
            : header;
        return draft.Error(attributes.Position, value.Text == WorksheetReader.Uncalculated
            ? $"{subject} has a formula that was never calculated. Recalculate the workbook in a spreadsheet, and save it."
            : $"{subject} has {InputFile.Quote(value.Text)}, {cause}");
    }

    /// <summary>An exact number that is 0 or more.</summary>
    public decimal Amount(AttributeSet attributes, AttributeValue value)
    {
        if (!ExactDecimal.TryParse(InvariantNumberText(attributes, value), out decimal number))
            throw Error(attributes, value, $"which {ExactDecimal.TooLong}");
        return number >= 0 ? number : throw Error(attributes, value, "which is negative. Give 0 or more.");
    }

    public double Probability(AttributeSet attributes, AttributeValue value) =>
        DecimalProbability.Parse(InvariantProbabilityText(attributes, value));

    /// <summary>A probability with the very digits that were typed.</summary>
    public decimal ExactProbability(AttributeSet attributes, AttributeValue value) =>
        ExactDecimal.TryParse(InvariantProbabilityText(attributes, value), out decimal number)
            ? number
            : throw Error(attributes, value, $"which {ExactDecimal.TooLong}");

    public decimal[] Costs(AttributeSet attributes) => attributes[ColumnRole.Cost] is { } cost ? [Amount(attributes, cost)] : [];

    /// <summary>Whether the edge is directed, or null if its attributes do not say.</summary>
    public bool? Directed(AttributeSet attributes)
    {
        if (attributes[ColumnRole.Directed] is not { } value)
            return attributes[ColumnRole.DirectionOrType] is { } words ? DirectedInWords(words) : null;
        return TrueOrFalse(value) ?? DirectedInWords(value) ?? throw NeitherTrueNorFalse(attributes, value);
    }

    /// <summary>A value that is true or false, or null if it is blank.</summary>
    public bool? Flag(AttributeSet attributes, ColumnRole role) =>
        attributes[role] is { } value ? TrueOrFalse(value) ?? throw NeitherTrueNorFalse(attributes, value) : null;

    /// <summary>Whether an edge or node is marked as unlimited, or has a capacity such as <c>inf</c>.</summary>
    public bool IsUnlimited(AttributeSet attributes)
    {
        bool? marked = Flag(attributes, ColumnRole.Unlimited);
        if (attributes[ColumnRole.Capacity] is not { } capacity || !IsInfinite(capacity.Text))
            return marked ?? false;
        if (marked == false)
            throw Error(attributes, capacity, "but \"unlimited\" is false. Make them agree.");
        return true;
    }

    /// <summary>
    /// The states of an edge or node. If it gives no probabilities, the capacities are returned as written, and
    /// <see cref="NetworkBuilder"/> completes them from the options.
    /// </summary>
    public (decimal[] Capacities, double[] Probabilities) States(AttributeSet attributes)
    {
        decimal[] capacities = Capacities(attributes);
        decimal? fullCapacity = capacities is [var only] ? only : null;
        double[]? probabilities = DownAndUp(attributes);
        AttributeValue? list = attributes[ColumnRole.Probabilities];
        // In a graph, p1, p2, … are states only beside a p0. A table's header has been checked for that, and its p0 may be blank.
        bool hasNumberedStates = attributes.States.Count > 0
            && (attributes.States[0].Column.Index is not null || attributes.States.Any(state => state.Column.Rank == 0));
        int waysGiven = (probabilities is null ? 0 : 1) + (hasNumberedStates ? 1 : 0) + (list is null ? 0 : 1);
        if (waysGiven > 1)
            throw draft.Error(attributes.Position, "it gives its distribution in two ways. "
                + "Keep one of p0, p1, …; probabilities; availability; mttf and mttr.");
        if (hasNumberedStates)
            return NumberedStates(attributes, fullCapacity);
        if (list is not null)
            probabilities = [.. SplitList(attributes, list).Select(item => Probability(attributes, item))];
        if (probabilities is null)
            return (capacities, []);
        return capacities.Length > 1 ? (capacities, probabilities) : EvenStates(attributes, fullCapacity, probabilities);
    }

    /// <summary>
    /// The probabilities of being down and up, from an availability, an unavailability, mean times or a rate of outages. Null if
    /// there is none of these.
    /// </summary>
    public double[]? DownAndUp(AttributeSet attributes)
    {
        double[]? fromTimes = FromMeanTimes(attributes);
        if ((attributes[ColumnRole.Availability] ?? attributes[ColumnRole.Unavailability]) is not { } value)
            return fromTimes ?? FromOutages(attributes);
        string text = InvariantProbabilityText(attributes, value);
        if (!ExactDecimal.TryParse(text, out decimal stated) && 1 - stated < LeastComplementOfRounded)
            throw Error(attributes, value, $"which {ExactDecimal.TooLong}");
        double given = DecimalProbability.Parse(text);
        double complement = DecimalProbability.ToDouble(1 - stated);
        double[] downAndUp = value.Column.Role == ColumnRole.Unavailability ? [given, complement] : [complement, given];
        if (fromTimes is null)
            return downAndUp;
        // A sheet often shows the availability that it works out from the mean times, to a few digits.
        double tolerance = Math.Max(MinAvailabilityTolerance, Math.Pow(10, -Math.Max(MinAvailabilityDecimals, (int)stated.Scale)));
        if (Math.Abs(fromTimes[1] - downAndUp[1]) <= tolerance)
            return downAndUp;
        throw Error(
            attributes, value, Invariant($"but mttf and mttr give an availability of {fromTimes[1]:G6}. Keep the one that is right."));
    }

    private static bool? TrueOrFalse(AttributeValue value) => value.Text.ToUpperInvariant() switch
    {
        "TRUE" or "T" or "YES" or "Y" or "1" or "1.0" or "WAHR" or "VRAI" or "VERDADERO" => true,
        "FALSE" or "F" or "NO" or "N" or "0" or "0.0" or "FALSCH" or "FAUX" or "FALSO" => false,
        _ => null,
    };

    private static bool IsInfinite(string text) => text is [not (>= '0' and <= '9'), ..]
        && text.TrimStart('+').ToUpperInvariant() is "INF" or "INFINITY" or "INFINITE" or "∞" or "UNLIMITED" or "NO LIMIT";

    private static double? HoursIn(string unit) => unit switch
    {
        "min" or "minutes" => 1 / 60.0,
        "h" or "hr" or "hrs" or "hour" or "hours" => 1,
        "d" or "day" or "days" => 24,
        "y" or "yr" or "yrs" or "year" or "years" => (double)HoursInYear,
        _ => null,
    };

    private decimal[] Capacities(AttributeSet attributes)
    {
        if (attributes[ColumnRole.Capacities] is { } list)
            return [.. SplitList(attributes, list).Select(item => Amount(attributes, item))];
        return attributes[ColumnRole.Capacity] is { } capacity && !IsInfinite(capacity.Text) ? [Amount(attributes, capacity)] : [];
    }

    private InputException NeitherTrueNorFalse(AttributeSet attributes, AttributeValue value) =>
        Error(attributes, value, "which is neither true nor false. Write one of them.");

    private (decimal[], double[]) EvenStates(AttributeSet attributes, decimal? fullCapacity, double[] probabilities) =>
        IsUnlimited(attributes) ? draft.UnlimitedStates(fullCapacity, probabilities) : draft.EvenStates(fullCapacity, probabilities);

    /// <summary>Reads words such as "one-way". Others give null, since a type or a direction may be "steel" or "north".</summary>
    private bool? DirectedInWords(AttributeValue value)
    {
        bool? directed = NameText.Key(value.Text) switch
        {
            "directed" or "oneway" or "unidirectional" => true,
            "undirected" or "twoway" or "bidirectional" or "both" or "bothways" => false,
            _ => null,
        };
        bool isUnderDirection = value.Column is { Role: ColumnRole.DirectionOrType, Rank: 0 };
        if (directed is null && isUnderDirection && !hasNotedDirection)
        {
            hasNotedDirection = true;
            draft.Note($"{InputFile.Quote(value.Text)} under {InputFile.Quote(value.Column.Header)} is not read. "
                + "If it says which way flow may go, write one-way or two-way.");
        }
        return directed;
    }

    private double[]? FromMeanTimes(AttributeSet attributes)
    {
        if (attributes[ColumnRole.Mttf] is not { } toFailure)
            return null;
        if (attributes[ColumnRole.Mttr] is not { } toRepair)
        {
            if ((attributes[ColumnRole.Availability] ?? attributes[ColumnRole.Unavailability]) is null)
                throw Error(attributes, toFailure, "but there is no mttr beside it. Give both mean times.");
            return null;
        }
        double up = (double)Amount(attributes, toFailure);
        double down = (double)Amount(attributes, toRepair);
        if (toFailure.Column.Unit != toRepair.Column.Unit)
        {
            if (HoursIn(toFailure.Column.Unit) is not { } upHours || HoursIn(toRepair.Column.Unit) is not { } downHours)
                throw Error(attributes, toFailure, $"in another unit than {InputFile.Quote(toRepair.Column.Header)}. Give both in hours.");
            up *= upHours;
            down *= downHours;
        }
        return up + down > 0
            ? [down / (up + down), up / (up + down)]
            : throw Error(attributes, toFailure, "and mttr is 0 too. One must be above 0.");
    }

    /// <summary>
    /// Reads the columns of the Reliability Test System's tables: outages in a year, and the hours of each. They are ignored if the
    /// options give a distribution.
    /// </summary>
    private double[]? FromOutages(AttributeSet attributes)
    {
        if (draft.Options is not { States: null, Availability: null })
            return null;
        if (attributes[ColumnRole.OutageRate] is not { } rate || attributes[ColumnRole.OutageHours] is not { } hours)
            return null;
        decimal down = Amount(attributes, rate) * Amount(attributes, hours) / HoursInYear;
        return down <= 1
            ? DecimalProbability.DownAndUp(1 - down)
            : throw Error(attributes, rate, "and so many outages last longer than a year. Check both columns.");
    }

    /// <summary>Reads p0, p1, … A state that is left blank is not declared, and the others keep their capacities.</summary>
    private (decimal[], double[]) NumberedStates(AttributeSet attributes, decimal? fullCapacity)
    {
        AttributeValue[] given = [.. attributes.States.OrderBy(state => state.Column.Rank)];
        double[] probabilities = [.. given.Select(state => Probability(attributes, state))];
        int countWithBlanks = given[^1].Column.Rank + 1;
        if (countWithBlanks == given.Length || fullCapacity == 0)
            return EvenStates(attributes, fullCapacity, probabilities);
        decimal[] capacitiesWithBlanks = draft.EvenStates(fullCapacity, new double[countWithBlanks]).Capacities;
        return ([.. given.Select(state => capacitiesWithBlanks[state.Column.Rank])], probabilities);
    }

    private IEnumerable<AttributeValue> SplitList(AttributeSet attributes, AttributeValue list)
    {
        string text = list.Text.Trim('[', ']', '(', ')');
        // As in "0,5; 2,5" and "0,5 2,5".
        bool commasAreDecimalMarks = text.Contains(';', StringComparison.Ordinal)
            || (text.Contains(' ', StringComparison.Ordinal) && !text.Contains(", ", StringComparison.Ordinal));
        char[] separators = commasAreDecimalMarks ? [';', ' '] : [',', ' '];
        string[] items = text.Split(separators, Network.MostStates + 1, StringSplitOptions.RemoveEmptyEntries);
        if (items.Length is 0 or > Network.MostStates)
            throw Error(attributes, list, Invariant($"which is not a list of 1 to {Network.MostStates:N0} numbers."));
        return items.Select(item => list with { Cell = list.Cell with { Text = item } });
    }

    /// <summary>Rewrites a probability or percentage as a number from 0 to 1 that the invariant culture parses.</summary>
    private string InvariantProbabilityText(AttributeSet attributes, AttributeValue value)
    {
        // No probability has thousands, so a point or comma in one is its decimal mark.
        string text = value.Text.TrimEnd('%', ' ').Replace(',', '.');
        if (!double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number) || !double.IsFinite(number))
            throw Error(attributes, value, "which is not a probability. Write it like 0.99 or 99%.");
        bool isPercent = value.Text.EndsWith('%') || value.Column.Unit == "%";
        if (number < 0 || number > (isPercent ? 100 : 1))
            throw Error(attributes, value, $"which is not from 0 to {(isPercent ? "100%." : "1. Write it like 0.99 or 99%.")}");
        return isPercent ? DecimalProbability.FromPercent(text) : text;
    }

    /// <summary>Rewrites a number in any country's style so that the invariant culture parses it.</summary>
    private string InvariantNumberText(AttributeSet attributes, AttributeValue value)
    {
        string text = value.Text;
        bool? decimalComma = value.Cell.IsNumber ? false : draft.Options.DecimalComma;
        if (LocalisedNumber.IsPlainlyInvariant(text, decimalComma))
            return text;
        string? byPoint = decimalComma == true ? null : LocalisedNumber.ToInvariant(text, DecimalMarks.Point);
        string? byComma = decimalComma == false ? null : LocalisedNumber.ToInvariant(text, DecimalMarks.Comma);
        if (byPoint is not null && byComma is not null && byPoint != byComma)
            return ResolveAmbiguous(attributes, value, byPoint, byComma);
        if ((byPoint ?? byComma) is { } number)
            return number;
        if (!IsInfinite(text))
        {
            throw Error(
                attributes, value, $"which is not a number. Write it like 1500 or {(decimalComma == true ? "2,5" : "2.5")}, with no unit.");
        }
        throw Error(attributes, value, value.Column.Role is ColumnRole.Capacity or ColumnRole.Capacities
            ? "which is not finite. If the states above the lowest have no limit, give them numbers, and true under \"unlimited\"."
            : "which is not finite. Give a number.");
    }

    /// <summary>
    /// Reads a number such as 1,500 as a fraction if the rest of the file uses that decimal mark, and refuses it otherwise. A
    /// separator of thousands is never assumed.
    /// </summary>
    private string ResolveAmbiguous(AttributeSet attributes, AttributeValue value, string byPoint, string byComma)
    {
        bool hasComma = value.Text.Contains(',', StringComparison.Ordinal);
        string asFraction = hasComma ? byComma : byPoint;
        string asThousands = hasComma ? byPoint : byComma;
        if (marksInFile.Value == (hasComma ? DecimalMarks.Comma : DecimalMarks.Point))
            return asFraction;
        throw Error(attributes, value, $"which is ambiguous: it may mean {asThousands} or {asFraction.TrimEnd('0').TrimEnd('.')}. "
            + "Write it without a thousands separator, or name the file's decimal mark with --decimal point or --decimal comma.");
    }
}
