{{/* Stop words say nothing of a product. */}}
{{define "stop_words"}}splitByWhitespace($$
a about above actually after again against ago all almost along already also although always am amazon among an and another any
anyone anything anyway anywhere are around as at away be became because become been before being below between both but by came
can come comes could did do does doing done down during each either else enough etc even ever every everyone everything far few
for from further get gets getting give given gives go goes going gone got had has have having he he'd he'll he's her here here's
hers herself him himself his how however i i'd i'll i'm i've if im in inside instead into is it it'd it'll it's item its itself
ive just keep keeps let let's lot lots made make makes making many may maybe me might mine more most much must my myself now of
off often oh ok okay on once one ones only onto or other others our ours ourselves out over own per product put quite rather
really said same say says see seem seemed seems several shall she she'd she'll she's should since so some someone something
sometimes star stars still such take takes than that that's thats the their theirs them themselves then there there's these they
they'd they'll they're they've thing things this those though three through thus till to too took two under until up upon us very
via was way we we'd we'll we're we've went were what what's whatever when whenever where whether which while who whom whose why
will with within without would yet you you'd you'll you're you've your yours yourself
$$){{end}}

{{/* The languages whose stop words are listed. The words of any other would be mostly those, or have no spaces between them. */}}
{{define "has_words"}}language IN ('', 'en', 'de', 'es', 'fr', 'it', 'nl', 'pt') AND {{template "is_scored"}}{{end}}

{{/* These are left out of foreign reviews only, since "die", "son" and "pour" are English words too. */}}
{{define "foreign_stop_words"}}splitByWhitespace($$
aber alle allem allen alles als also am auch auf aus bei beim bereits bin bis bisher da dabei dafür daher damit dann das dass daß
dem den denn der des die dies diese diesem diesen dieser dieses doch durch eigentlich ein eine einem einen einer eines einfach er
es etwas für ganz gibt hab habe haben hat hatte hier ich ihn ihr im immer ins ist ja jedoch jetzt kann könnte mal man mehr mein
meine meinem meinen meiner mich mir mit muss nach noch nun nur ob oder schon sehr sein sich sie sind sollte um und uns unter viel
vom von vor war waren weil wenn werden wie wieder wir wird wirklich wurde würde zu zum zur zwar über artikel produkt sterne al
algo aunque así cada como con cual cuando de del desde donde dos el ella ello en entre era esa ese eso esta estaba este esto estoy
está están fue ha han hace hay la las le lo los mas mi mis mucho muy más nos para pero poco por porque puede que qué se ser si
sido solo son su sus sí sólo también tan tanto te tengo tiene todo todos un una uno unos vez ya yo producto ai alors après assez
au aussi aux avec avoir c'est car ce cela celui ces cet cette chez comme d'un d'une dans depuis deux donc du elle elles encore est
et faire fait faut il ils j'ai j'avais je l'ai les leur lui ma mais mes moi mon même n'a n'ai n'est ne nous ont ou où par peu peut
plus pour qu'il quand qui sa ses sont suis sur tous tout toute trop très une vous vraiment ça été était être produit ainda ao aos
até bem com depois ela ele eles em essa esse estou eu foi há isso já meu minha muito na nas pela pelo pois pra quando quem seu
sobre sua são só também tem ter uma vai você às produto alla anche che ci col dal degli dei della delle di dopo ed gli ho hanno in
mio molto nel nella per perché più poi però questa questo sia sono stato sul sulla tutto prodotto aan bij dan dat deze dit door
een erg heb hebben heeft heel hem het hij ik maar meer met mijn naar nog om ook op toch uit van veel voor wat wel wordt ze zeer
zijn zo zou
$$){{end}}

{{/* A negation is no term alone, but begins a pair: "not work" says what "work" does not. */}}
{{define "negations"}}splitByWhitespace($$
no not never nothing nor cannot can't cant won't wont don't dont doesn't doesnt didn't didnt isn't wasn't aren't weren't couldn't
wouldn't shouldn't hasn't haven't hadn't nicht kein keine keinen nichts nada nunca ni pas rien jamais não nem non niet geen
$$){{end}}
